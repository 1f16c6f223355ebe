"""How few stations, freely placed, do as well as Parkfield's 46."""

from dataclasses import dataclass, replace

from fitness import Evaluation, evaluate
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench
from optimizer.experiments.parkfield.study import robust_problem, with_growing_timing_error
from optimizer.experiments.plan_view import Layout
from optimizer.result import Result
from problems import Problem, load_problem
from problems.model.problem import Region, fault_distances_km

PUBLISHED_COUNT, PUBLISHED_SIGMA = 30, 0.130
NEAR_KM = 10
COUNTS = (*range(1, 11), 12, 16, 22, PUBLISHED_COUNT, 46)
GENERATIONS = 6

_PROVE_UP_TO = 8  # stations; with more, the first bound is close already


@dataclass(frozen=True)
class Curve:
    """The best layout found for each count of stations in one region."""

    name: str
    title: str
    results: dict[int, Result]  # by ascending count

    def fewest(self, sigma: float) -> int | None:
        """Return the least count tried that reaches this sigma, or None."""
        return next((n for n, found in self.results.items() if found.sigma_max <= sigma), None)

    def fewest_coherent(self, error: float) -> int | None:
        """Return the least count from which on every layout reaches this coherent error."""
        failing = [n for n, found in self.results.items() if found.after.coherent_max > error]
        return next((n for n in self.results if n > max(failing, default=0)), None)

    def too_few(self, sigma: float) -> int:
        """Return the largest count whose bound shows that it cannot reach this sigma."""
        bounds = {n: found.lower_bound or 0 for n, found in self.results.items()}
        return max((n for n, bound in bounds.items() if bound > sigma), default=0)


@dataclass(frozen=True)
class Thinning:
    existing: Evaluation
    curves: tuple[Curve, ...]


def stricter_measures(problem: Problem, stations: Layout) -> dict[str, float]:
    """Return sigma, and what becomes of it as each of its assumptions is dropped."""
    nominal = evaluate(problem, stations)
    return {
        "Sigma": nominal.sigma_max,
        "Coherent error": nominal.coherent_max,
        "Growing timing error": evaluate(with_growing_timing_error(problem), stations).sigma_max,
        "Robust sigma": evaluate(robust_problem(problem), stations).sigma_max,
        "One station lost": float(nominal.sigma_without.max()),
        "Fine grid": evaluate(load_problem("parkfield-fine"), stations).sigma_max,
    }


def near_fault(problem: Problem) -> Problem:
    # A site that is meant to lie on the limit may miss it by its rounding.
    near = fault_distances_km(problem, problem.sites) <= NEAR_KM + 0.01
    sites = tuple(site for site, keep in zip(problem.sites, near, strict=True) if keep)
    return replace(problem, sites=sites, region=Region(spacing_km=problem.region.spacing_km))


def compute(bench: Bench) -> Thinning:
    problem, curves = load_problem("parkfield"), []
    for name, title, posed in (
        ("near", f"Within {NEAR_KM} km of the fault", near_fault(problem)),
        ("default", "Default region", problem),
    ):
        results = {}
        for count in COUNTS:
            bench.say(f"the best {count} in the {name} region")
            results[count] = optimize(
                posed,
                fresh=count,
                prove=count <= _PROVE_UP_TO,
                generations=GENERATIONS,
                jobs=bench.jobs,
            )
        curves.append(Curve(name, title, results))
    return Thinning(evaluate(problem), tuple(curves))
