"""A rehearsal of a run, added to that run's report, so that one document goes to the committee."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

from fitness.trials.rehearsal import Rehearsal
from optimizer.reports.page import page_part
from optimizer.reports.run.slots import Slot, filled
from optimizer.reports.writing import write_atomically
from problems import Problem
from problems.model.problem import OverSubfaults

_TEMPLATE = "rehearsal/report.html.jinja"


def as_searched(problem: Problem, runs: Iterable[Path]) -> Problem:
    """Return the problem with the runs' `over_subfaults`, if they all used the same one."""
    found = set()
    for run in runs:
        with suppress(OSError, ValueError, LookupError, TypeError):
            found.add(str(json.loads((run / "result.json").read_bytes())["goal"]["over_subfaults"]))
    agreed = [over for over in get_args(OverSubfaults) if found == {over}]
    return replace(problem, over_subfaults=agreed[0]) if agreed else problem


def add_rehearsal(run: Path, rehearsal: Rehearsal, name: str) -> bool:
    """Fill the report's slots for the layout of this name. Tell whether there was a report."""
    try:
        page = (run / "report.html").read_text("utf-8")
    except (OSError, UnicodeDecodeError):
        return False
    facts = {"problem": rehearsal.problem, "rehearsal": rehearsal, "plan": rehearsal[name]}
    contents: dict[Slot, str] = {
        "rehearsal-summary": page_part(_TEMPLATE, "for_a_first_screen", facts, {}),
        "rehearsal-section": page_part(_TEMPLATE, "for_a_run", facts, {}),
    }
    write_atomically(run / "report.html", filled(page, contents).encode(errors="backslashreplace"))
    return True
