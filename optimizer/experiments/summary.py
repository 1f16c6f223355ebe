"""The one table of every claim, built from the experiments that a folder holds."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from optimizer.experiments import NAMES
from optimizer.experiments.chapter import CLAIMS, claims_table, markdown
from optimizer.experiments.claims import OUTCOMES, Claim
from optimizer.reports.content import Section
from optimizer.reports.phrases import SIGMA_MEANING, listed

_PAPERS = (
    "Sections, figures and tables are those of Iida, Miyatake & Shimazaki (1990), J. Phys. Earth "
    "38, 285-304, which we read as a lecture note of the same title. “Second paper” is M. Iida, "
    "*Optimum strong-motion station-array geometry for earthquake source studies* (in Japanese). "
    "We have the text and tables of both, and the figures of neither, so remarks that only a "
    "figure could make precise are left out."
)
_LIMITS = (
    "Every position is a reconstruction. The Parkfield and Imperial Valley stations are real; "
    "those in Japan are stand-ins, and the faults of `geometries` are our own. Parkfield's fault "
    "position and rise time were calibrated against Table 3(B), so agreement there is partly by "
    "choice. Nothing else was tuned. A claim that does not hold here may still be true of "
    "the paper's own set-up."
)


def read_claims(folder: Path) -> list[Claim]:
    """Those of one experiment; none if it has not been run here, or its file is damaged."""
    try:
        stored = json.loads((folder / CLAIMS).read_bytes())
        return [Claim(**{**fields, "checks": tuple(fields["checks"])}) for fields in stored]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def tally(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.outcome for claim in claims)
    return ", ".join(f"{outcome} ({counts[outcome]})" for outcome in OUTCOMES if counts[outcome])


def summary_text(claims: Mapping[str, Sequence[Claim]]) -> str:
    """`claims` holds those of each experiment, by its name; at least one has some."""
    pages = [name for name in NAMES for _ in claims[name]]
    every = [claim for name in NAMES for claim in claims[name]]
    opening = [
        f"The published claims beside what stationopt computes. {SIGMA_MEANING}",
        f"Verdicts on {len(every)} claims: {tally(every)}. Each is computed from the numbers by "
        "the rule beside it. In `existing-arrays` a rule is tried on the coarse grid, then on the "
        "fine one.",
    ]
    if missing := [f"`{name}`" for name in NAMES if not claims[name]]:
        opening.append(f"**Not yet run in this folder**, and so not listed: {listed(missing)}.")
    command = "`stationopt reproduce --out DIR` writes this page and its folders."
    return markdown(
        "The published experiments, reproduced",
        [*opening, claims_table(every, pages)],
        [Section("Sources and limits", [_PAPERS, _LIMITS, command])],
    )
