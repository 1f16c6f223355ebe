"""Running experiments into a folder, whose table of claims stays in step with them."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Protocol

from optimizer.experiments import FOLDERS, NAMES
from optimizer.experiments.chapter import CLAIMS, PAGE, Bench, Chapter, chapter_files
from optimizer.experiments.summary import read_claims, summary_text
from optimizer.reports.destination import Destination
from optimizer.reports.plots.style import house_style
from problems import InputError
from problems.wording import suggestion


class Experiment(Protocol):
    """What each `page.py` offers.

    One that needs recorded waveforms also has RECORDS: for each folder that it reads under
    `--records`, where those data come from.
    """

    FILES: tuple[str, ...]  # beside the page and its claims

    def run(self, bench: Bench) -> Chapter: ...


def experiment(name: str) -> Experiment:
    return import_module(f"{__package__}.{FOLDERS[name]}.page")


def lacking(name: str, records: Path | None) -> dict[str, str]:
    """Return the folders of records that the experiment needs and lacks, with their origins."""
    needed = getattr(experiment(name), "RECORDS", {})
    return {
        folder: origin
        for folder, origin in needed.items()
        if records is None or not (records / folder).is_dir()
    }


def chosen(name: str | None) -> Sequence[str]:
    """Return the experiments that a name selects: all of them if it is None."""
    if name is None:
        return NAMES
    if name not in NAMES:
        raise InputError(
            f"no experiment is called {name}{suggestion(name, NAMES)}. "
            f"The experiments are {', '.join(NAMES)}"
        )
    return [name]


def reproduce(
    names: Sequence[str],
    out: Path,
    *,
    jobs: int = 1,
    records: Path | None = None,
    overwrite: bool = False,
    progress: Callable[[str, float, float | None], None] = lambda *_: None,
) -> dict[str, Chapter]:
    """Write a folder for each experiment; an interruption keeps those that are done.

    One whose records are lacking is skipped, and what `out` holds of it stays.
    """
    if records is not None and not records.is_dir():
        raise InputError(f"--records {records} is not a folder")
    summary = Destination(out, "reproduce", [PAGE])
    folders = {
        name: Destination(out / name, "reproduce", [PAGE, CLAIMS, *experiment(name).FILES])
        for name in names
        if not lacking(name, records)
    }
    for destination in (summary, *folders.values()):
        destination.check(overwrite)
    try:  # now, not after the first experiment's work
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make --out {out}: {error.strerror}") from error
    chapters = {}
    for done, (name, destination) in enumerate(folders.items()):

        def say(text: str, name: str = name, done: int = done) -> None:
            progress(f"{name}: {text}", done, len(folders))

        with house_style():
            chapters[name] = experiment(name).run(Bench(jobs, say, records or Path()))
            say("drawing")
            files = chapter_files(name, chapters[name], needs_records=bool(lacking(name, None)))
        destination.write(files)
        claims = {other: read_claims(out / other) for other in NAMES}
        summary.write({PAGE: summary_text(claims).encode()})
    return chapters
