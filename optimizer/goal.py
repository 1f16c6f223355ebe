"""What a search is asked for."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["move", "retire", "add", "drop", "fresh", "target"]


@dataclass(frozen=True)
class Goal:
    kind: Kind
    count: int = 0  # the K or N of move, retire, add, drop and fresh
    retire: tuple[str, ...] = ()
    target_sigma: float | None = None
    keep: tuple[str, ...] = ()
    budget: float | None = None
    max_move_km: float | None = None
    over_ruptures: Literal["worst", "mean"] = "worst"
    survive: int = 0
    criterion: Literal["sigma", "coherent"] = "sigma"
