"""The walk-through's commands, as written. Those that take minutes are only parsed."""

import re
import shlex
from pathlib import Path

import typer
from typer.testing import CliRunner

from optimizer.cli.commands import app
from problems import load_problem
from problems.loading.proposals import read_proposal

PAGE = (Path(__file__).parents[3] / "docs" / "walkthrough.md").read_text(encoding="utf-8")
COMMANDS = [shlex.split(line) for line in re.findall(r"(?m)^\$ stationopt (.*)", PAGE)]


def test_the_commands_are_valid_and_init_writes_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {name for name, *_ in COMMANDS} >= {"init", "optimize", "compare"}
    commands, outputs = typer.main.get_command(app).commands, set()
    for name, *arguments in COMMANDS:
        if name == "init":
            printed = CliRunner().invoke(app, [name, *arguments], catch_exceptions=False).stdout
            assert printed.splitlines()[0] in PAGE
            continue
        given = commands[name].make_context(name, list(arguments)).params
        if name == "resume":
            assert arguments[0] in outputs
            continue
        problem = load_problem(arguments[0])
        for layout in given.get("proposals") or ():
            assert str(layout) in outputs or read_proposal(Path(layout), problem, [])
        outputs.add(str(given.get("out")))
    rows = re.findall(r"(?m)^\d +(S\d+) +([-\d.]+) +([-\d.]+)", PAGE)
    sites = {(site.code, site.latitude, site.longitude) for site in load_problem("nepal").sites}
    assert rows and all((code, float(north), float(east)) in sites for code, north, east in rows)


def test_an_edited_copy_comes_before_the_bundled_case_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CliRunner().invoke(app, ["init", "nepal", "--from", "nepal"], catch_exceptions=False)
    with Path("nepal/problem.toml").open("a", encoding="utf-8") as file:
        file.write("\n[money]\nyears = 10\n")
    assert load_problem("nepal").money.years == 10
