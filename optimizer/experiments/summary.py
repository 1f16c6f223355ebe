"""The one table of every claim, built from the experiments that a folder holds."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from optimizer.experiments.chapter import CLAIMS, markdown
from optimizer.experiments.claims import OUTCOMES, Claim


def read_claims(folder: Path) -> list[Claim]:
    """Read one experiment's claims. There are none if it has not run, or its file is damaged."""
    try:
        stored = json.loads((folder / CLAIMS).read_bytes())
        return [Claim(**{**fields, "checks": tuple(fields["checks"])}) for fields in stored]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _tally(pairs: Sequence[tuple[str, Claim]]) -> str:
    counts = Counter(claim.outcome for _, claim in pairs)
    return ", ".join(f"{outcome} ({counts[outcome]})" for outcome in OUTCOMES if counts[outcome])


def summary_text(claims: Mapping[str, Sequence[Claim]]) -> str:
    """Render the table of all claims. `claims` holds those of each experiment, by its name."""
    pairs = [(name, claim) for name, stated in claims.items() for claim in stated]
    return markdown(
        "summary.md.jinja",
        published=[(name, claim) for name, claim in pairs if claim.source],
        aims=[(name, claim) for name, claim in pairs if not claim.source],
        missing=[f"`{name}`" for name, stated in claims.items() if not stated],
        tally=_tally,
    )
