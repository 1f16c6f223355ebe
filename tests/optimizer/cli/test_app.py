"""Signals and unwritable streams, which end no command with a traceback or with lost work."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from optimizer.runs.interrupts import interrupt_behind

# The real entry point around a command of the test's own, which spares the libraries' import.
PROGRAM = """
import os, signal, sys, time, types
import typer
from optimizer.cli.app import main

app = typer.Typer(pretty_exceptions_enable=False)
sys.modules["optimizer.cli.commands"] = types.SimpleNamespace(app=app)
sys.modules["problems"] = types.SimpleNamespace(InputError=LookupError)

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

@app.command()
def command():
    {}

main()
"""
TALK = "typer.echo('out'); typer.echo('err', err=True); open('done', 'w')"


def run(tmp_path, body, shell='exec "$@"', **options):
    command = "sh", "-c", shell, "sh", sys.executable, "-c", PROGRAM.format(body)
    folders = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[3])])
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    environment = os.environ | {"PYTHONPATH": folders}
    done = subprocess.run(command, cwd=tmp_path, env=environment, text=True, timeout=60, **options)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "end"),
    [
        ("2>/dev/full", (0, "out\n", "")),
        ("2>&-", (0, "out\n", "")),
        (">&- <&-", (0, "", "err\n")),
        (
            ">/dev/full",
            (2, "", "err\nError: cannot write to standard output: No space left on device\n"),
        ),
    ],
)
def test_an_unwritable_stream_stops_no_work(tmp_path, redirection, end):
    assert run(tmp_path, TALK, f'exec "$@" {redirection}') == end
    assert (tmp_path / "done").exists()


def test_nor_does_a_reader_that_has_left(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    assert run(tmp_path, TALK, stdout=writer, stderr=writer)[0] == 0
    os.close(writer)
    assert (tmp_path / "done").exists()


@pytest.mark.parametrize(
    "body",
    [
        *(f"signal.raise_signal(signal.{name})" for name in ("SIGINT", "SIGTERM", "SIGHUP")),
        "Doomed(); [time.sleep(0.01) for _ in range(3000)]",
    ],
)
def test_a_signal_ends_any_command_with_one_word(tmp_path, body):
    assert run(tmp_path, body) == (130, "", "Interrupted.\n")


def test_a_signal_waits_for_the_import_under_way(tmp_path):
    (tmp_path / "library.py").write_text("import signal; signal.raise_signal(2); print('whole')")
    body = "import library; [time.sleep(0.01) for _ in range(3000)]"
    assert run(tmp_path, body) == (130, "whole\n", "Interrupted.\n")


def test_nohup_is_heeded(tmp_path):
    body = "signal.raise_signal(signal.SIGHUP)"
    assert run(tmp_path, body, 'trap "" HUP; exec "$@"') == (0, "", "")


def test_no_library_loads_before_ctrl_c_can_be_caught():
    code = (
        "import sys; old = {*sys.modules}; import optimizer.cli.app; print(*{*sys.modules} - old)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"optimizer"}


def test_ctrl_c_is_found_behind_an_error_of_compiled_code():
    error = SystemError()
    assert interrupt_behind(error) is None
    error.__cause__ = SystemError()
    error.__cause__.__context__ = interrupt = KeyboardInterrupt()
    assert interrupt_behind(error) is interrupt
