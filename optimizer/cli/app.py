"""The `stationopt` command: how failures become exit statuses.

The imports here are few and late, because Ctrl-C prints a traceback until `main` has begun.
"""

import sys

from optimizer.cli.failures import machine_failure
from optimizer.cli.signals import Signals
from optimizer.runs.interrupts import interrupt_behind

BAD_INPUT = 2
INTERRUPTED = 130


def main() -> None:
    with Signals():
        try:
            _run_command()
        except BaseException as error:
            if (interrupt := interrupt_behind(error)) is None:
                if (message := machine_failure(error)) is None:
                    raise
                print(f"Error: {message}\n{_notes(error)}".rstrip(), file=sys.stderr)
                sys.exit(BAD_INPUT)
            print(f"Interrupted. {_notes(interrupt)}".rstrip(), file=sys.stderr)
            sys.exit(INTERRUPTED)


def _notes(error: BaseException) -> str:
    return "\n".join(getattr(error, "__notes__", ()))


def _run_command() -> None:
    from optimizer.cli.streams import guard_streams, lost_output
    from optimizer.cli.tuning import tune_process

    guard_streams()
    tune_process()
    from optimizer.cli.commands import app
    from problems import InputError

    try:
        app(prog_name="stationopt")
    except InputError as error:
        message = f"{error}\n{_notes(error)}".rstrip()
    except SystemExit as end:
        if end.code or (failure := lost_output()) is None:
            raise
        message = f"cannot write to standard output: {failure.strerror}"
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from optimizer.cli.commands import app

    return app
