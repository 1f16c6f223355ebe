"""How hard to search. Every choice that depends on the cost of a score is made here."""

from dataclasses import dataclass, replace

import numpy as np

GAP_TOLERANCE = 0.019  # the gap that a costly search sets out to prove, short of the optimum

# Effort is the work of one score, where sigma for 12 subfaults and one rupture is 1.
_SMALL = 10
_MEDIUM = 50  # from here on, making more cuts is cheaper than scoring more layouts
_HIGH = 1000  # a look at every site takes seconds
_VERY_HIGH = 4000  # an exchange for each other number of stations would outlast the search
_EXTREME = 10_000  # a generation takes tens of seconds
_VAST = 30_000  # a look at every site takes minutes, as in a region of some 20 faults


@dataclass(frozen=True)
class SearchPolicy:
    """The settings that decide how much work a search does. The defaults suit cheap scores."""

    batch: int  # layouts scored between looks at the clock
    enumeration_batch: int  # layouts scored between new cuts, in a proof
    # When to stop.
    gap_tolerance: float | None = None  # a layout proven within this share of the best will do
    min_relative_gain: float = 0.0  # a step that gains less ends an exchange
    patience: int = 20  # generations without progress
    patience_without_gap: int = 20  # the same once the bound has all but met the score
    slight_gains_count: bool = True  # as progress
    # Greedy choice and exchange.
    sweeps: bool = False  # swap each station in turn, and not only the one that gains most
    shortlist_only: bool = False  # swap among the relaxation's favourite sites alone
    shortlist: int = 160  # sites on which a child is improved; half are those favourites
    screen_swaps: bool = True  # by cuts, before scoring them
    recut_often: bool = False
    greedy_first: bool = False  # open with greedy choice, and without random restarts
    relaxation_replaces_greedy: bool = False
    purchase_rounds: int = 24
    # The genetic search.
    children: int = 3  # of an island in a generation
    most_islands: int | None = None  # in a default search that stops by itself
    polish_founders: bool = True  # else an island starts from the best layout and random ones
    polish_every_elite: bool = True  # else only one that beats the best layout
    # The bound and the proof.
    relaxation_sites: int = 400
    relaxation_rounds: int = 60
    cuts_per_round: int = 8
    least_weight: float = 1e-3
    node_rounds: int = 12
    nodes_per_job: int = 6
    prove_gap_only: bool = False  # unless a proof is asked for
    branch_for_gap: bool = True  # among many sites; else the relaxation alone sets that gap
    branch_unasked: bool = True  # else only a proof goes beyond the relaxation
    # The advice.
    sample_sites: bool = False  # for other numbers of stations and other budgets
    brief_advice: bool = False  # fewer neighbours, backups, alternatives and orders of steps
    rough_advice: bool = False  # one sweep or a rounded relaxation, which gains nearly all
    exchange_every_count: bool = True  # else most other numbers of stations are only greedy
    alternatives_stride: int = 1

    @classmethod
    def without_screening(cls) -> "SearchPolicy":
        """Return the policy for warning and shaking, whose scores are quick only in bulk."""
        return cls(
            batch=4096,
            enumeration_batch=512,
            patience=3,
            patience_without_gap=1,
            screen_swaps=False,
            children=1,
            sample_sites=True,
        )

    @classmethod
    def choose(cls, effort: float, *, smooth: bool, composite: bool) -> "SearchPolicy":
        """Choose a policy from the work that one score takes.

        For a `smooth` score, exchange alone comes very close to the optimum. A `composite` score
        has several earthquakes or purposes, and its bound seldom closes.
        """
        policy = cls(int(np.clip(2e5 / effort, 16, 4096)), max(4, int(512 / effort**0.5)))
        if effort >= _SMALL:
            policy = replace(policy, patience=12, patience_without_gap=12, children=1)
        if effort >= _MEDIUM:
            policy = replace(policy, patience_without_gap=2, recut_often=True, sample_sites=True)
        if effort >= _HIGH:
            policy = replace(
                policy,
                patience=2,
                greedy_first=True,
                purchase_rounds=6,
                polish_founders=False,
                polish_every_elite=False,
                relaxation_sites=40,
                relaxation_rounds=20,
                cuts_per_round=24,
                least_weight=1e-2,
                nodes_per_job=1,  # a kill loses a whole job
                prove_gap_only=True,
                brief_advice=True,
                rough_advice=smooth,
            )
        if effort >= _EXTREME:
            policy = replace(
                policy,
                relaxation_replaces_greedy=True,
                relaxation_rounds=10,
                node_rounds=3,
                exchange_every_count=False,
                alternatives_stride=2,
            )
        if effort >= _HIGH and (smooth or composite):
            policy = replace(
                policy,
                patience=1,
                patience_without_gap=1,
                slight_gains_count=False,
                most_islands=2,
                branch_for_gap=False,
                relaxation_replaces_greedy=smooth or policy.relaxation_replaces_greedy,
                shortlist_only=composite and effort >= _VAST,
            )
        if policy.shortlist_only:  # one generation would take longer than all the rest of the run
            policy = replace(policy, patience=0, patience_without_gap=0)
        if effort >= _VERY_HIGH and smooth:  # greedy choice then does nearly as well
            policy = replace(policy, exchange_every_count=False, alternatives_stride=2)
        if effort >= (_MEDIUM if smooth else _HIGH if composite else _EXTREME):
            policy = replace(
                policy,
                gap_tolerance=GAP_TOLERANCE,
                min_relative_gain=0.02 if smooth and effort >= _VAST else 2e-4,
                sweeps=smooth,
            )
        return policy
