"""Progress on standard error: a live bar on a terminal, a dated line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optimizer.result import Status

LOG_EVERY_S = 30.0


@contextmanager
def status_line(quiet_s: float = LOG_EVERY_S) -> Iterator[Status]:
    """Yield a function that shows the progress of long work on standard error.

    If that is a log and not a terminal, nothing is written for the first `quiet_s` seconds.
    """
    if not sys.stderr.isatty():
        yield _log_lines(quiet_s)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(12), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as live:
        line = live.add_task("", total=None)

        def show(text: str, done: float, total: float | None) -> None:
            nonlocal line
            if total is None and live.tasks[0].total is not None:  # Rich cannot unset a total
                live.remove_task(line)
                line = live.add_task(text, total=None)
            live.update(line, description=text, completed=done, total=total)

        yield show


def _log_lines(quiet_s: float) -> Status:
    due = time.monotonic() + quiet_s

    def show(text: str, done: float, total: float | None) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_EVERY_S
            print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=sys.stderr, flush=True)

    return show


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield the `progress(done, total)` callback that the library's long calls take."""
    with status_line() as show:
        yield lambda done, total: show(f"{label}: {done:,} of {total:,}", done, total)
