"""The goal of a search: what to change, what to minimize, and under which limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite
from typing import Literal, NamedTuple, get_args

from fitness.measures.criteria import MEASURES, Measure
from problems import InputError
from problems.model.problem import Criterion, OverSubfaults, slip_criterion
from problems.model.purposes import AtMost, Weights

Kind = Literal["move", "retire", "add", "drop", "fresh", "target", "budget"]
OverRuptures = Literal["worst", "mean"]


class Span(NamedTuple):
    """The range of one purpose's score: with its own best plan, and with no gain at all."""

    best: float
    worst: float

    def share(self, score: float) -> float:
        return (self.worst - score) / (self.worst - self.best)


@dataclass(frozen=True)
class Goal:
    kind: Kind
    count: int = 0  # the K or N of move, retire, add, drop and fresh
    retire: tuple[str, ...] = ()
    target_sigma: float | None = None
    keep: tuple[str, ...] = ()
    budget: float | None = None
    max_move_km: float | None = None
    over_ruptures: OverRuptures = "worst"
    survive: int = 0
    criterion: Criterion = "sigma"
    over_subfaults: OverSubfaults = "worst"
    instrument: str | None = None  # the kind to place; for a budget None is any that is for sale
    weights: Weights = ()  # of two or three purposes, which then count in place of `criterion`
    spans: tuple[Span, ...] = ()  # for each weight; a run finds them
    at_most: AtMost = ()
    resilient: bool = False  # minimize the mean over the problem's outages
    scenarios: int = 0  # of outages, for that mean; a run chooses the number
    stages: tuple[float, ...] = ()  # budgets that are spent in turn; `budget` is their sum
    may_close: int = 0
    closed: tuple[str, ...] = ()  # the stations that a run chose to close
    include: tuple[str, ...] = ()  # sites that every layout has
    exclude: tuple[str, ...] = ()
    among: tuple[str, ...] = ()  # the only sites that a quick run looks at

    @property
    def buys(self) -> bool:
        """Whether new stations need new instruments, as those that only move do not."""
        return self.kind not in ("move", "retire")

    @property
    def measure(self) -> Measure:
        """The measure of slip: the one searched for, or else the one that is reported."""
        return MEASURES[slip_criterion(self.criterion)]

    @property
    def minimized(self) -> tuple[Criterion, ...]:
        return tuple(name for name, _ in self.weights) or (self.criterion,)

    @property
    def for_slip_alone(self) -> bool:
        return self.minimized == (self.measure.key,)

    def __post_init__(self) -> None:
        if self.kind == "target":
            if self.target_sigma is None or not 0 < self.target_sigma < float("inf"):
                raise InputError(f"--target {self.target_sigma}: give an error above 0")
        elif self.kind == "retire" and not self.retire:
            raise InputError("--retire: name at least one station")
        elif self.count < 1 and self.kind != "budget":
            raise InputError(f"--{self.kind} {self.count}: give 1 or more")
        if both := [code for code in self.retire if code in self.keep]:
            raise InputError(f"{both[0]} is named in both --retire and --keep")
        for option, limit in (("--budget", self.budget), ("--max-move-km", self.max_move_km)):
            if limit is not None and not (isfinite(limit) and limit >= 0):
                raise InputError(f"{option} {limit}: give a number, 0 or more")
        if self.max_move_km is not None and self.kind not in ("move", "retire"):
            raise InputError("--max-move-km needs stations that travel: use --move or --retire")
        if self.budget is not None and self.kind == "drop":
            raise InputError("--budget limits the cost of new sites, and --drop uses none")
        if self.instrument is not None and self.kind == "drop":
            raise InputError("--instrument is the kind of the new stations, and --drop places none")
        if self.survive not in (0, 1):
            raise InputError(f"--survive {self.survive}: give 0 or 1")
        if self.over_ruptures not in ("worst", "mean"):
            raise InputError(f"--over-ruptures {self.over_ruptures}: give worst or mean")
        if self.over_subfaults not in get_args(OverSubfaults):
            raise InputError(f"--over-subfaults {self.over_subfaults}: give worst or rms")
        if self.criterion not in get_args(Criterion):
            raise InputError(
                f"--criterion {self.criterion}: give expected, warning, shaking, sigma or coherent"
            )
        self._check_money()
        if both := [code for code in self.include if code in self.exclude]:
            raise InputError(f"{both[0]} is named in both --include and --exclude")
        if (self.include or self.exclude) and self.kind == "drop":
            raise InputError("--include and --exclude name sites, and --drop uses none")
        if self.resilient and self.survive:
            raise InputError("--resilient and --survive are two ways to allow for losses: give one")
        if self.weights and self.kind == "target":
            raise InputError(
                "--target needs one measure: give it with --criterion, and the other purposes "
                "with --at-most"
            )

    def _check_money(self) -> None:
        for option, given in (("--stages", self.stages), ("--may-close", self.may_close)):
            if given and self.kind != "budget":
                raise InputError(f"{option} goes with a budget alone, and not with --{self.kind}")
        if self.may_close < 0:
            raise InputError(f"--may-close {self.may_close}: give 0 or more")


def stage_budgets(stages: str | Iterable[float]) -> tuple[float, ...]:
    """Read the stages' budgets, from numbers or from text with commas."""
    budgets = []
    for entry in stages.split(",") if isinstance(stages, str) else stages:
        try:
            budgets.append(float(entry))
        except ValueError:
            budgets.append(-1.0)
        if not 0 <= budgets[-1] < float("inf"):
            raise InputError(f"--stages {entry}: give sums of 0 or more, as in 100000,50000")
    return tuple(budgets)


def station_codes(codes: str | Iterable[str]) -> tuple[str, ...]:
    """Return the distinct codes, in order, from a list or from text with commas."""
    listed = codes.split(",") if isinstance(codes, str) else codes
    return tuple(dict.fromkeys(code.strip() for code in listed if code.strip()))
