"""The kernel, the proofs and the search against their peers, each on one core."""

import time
import timeit
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import median

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from fitness.measures.assembly import build_blocks
from fitness.measures.expected import build_expected
from optimizer import optimize
from problems import load_problem
from tests.benchmarks.peers import (
    layout_rms,
    layout_sigma,
    pymoo_ga,
    relaxation_and_rounding,
    restarted_exchange,
)

CASES = "parkfield-check", "parkfield-check-fine"
SEEDS = range(3)
PEER_S = 30
OUR_S = 2


def site_blocks(problem):
    """The product's form, and full matrices for the peers."""
    blocks = build_blocks(problem, problem.sites)
    return blocks, np.array([blocks.normal([site])[0] for site in range(len(blocks))])


def kernel():
    for case in CASES:
        blocks, matrices = site_blocks(load_problem(case))
        rng = np.random.default_rng(0)
        for varying, shared in ((1, np.arange(0, 1200, 80)), (16, np.arange(0))):
            layouts = np.array(
                [rng.choice(len(blocks), varying, replace=False) for _ in range(1024)]
            )
            # The peer gets its shared stations summed beforehand, free of charge.
            summed = matrices + matrices[shared].sum(axis=0) / varying
            calls = (
                lambda a=shared, b=layouts, blocks=blocks: blocks.scores(a, b)[:, 0],
                lambda a=summed, b=layouts: layout_sigma(a, b),
            )
            np.testing.assert_allclose(*(call() for call in calls), rtol=1e-6)
            with threadpool_limits(1):
                ours, theirs = (min(timeit.repeat(c, number=1, repeat=15)) / 1024 for c in calls)
            yield {
                "subfaults": blocks.unknowns // 2,
                "stations that vary": varying,
                "stationopt, µs": f"{1e6 * ours:.2f}",
                "numpy.linalg.inv, µs": f"{1e6 * theirs:.1f}",
                "ratio": f"{theirs / ours:.0f}",
            }


def proofs():
    for case in CASES:
        for goal in ({"retire": "C1E,C2WA,C2E,C3W"}, {"move": 4}):
            result = optimize(load_problem(case), **goal, prove=True, jobs=1, time="10m")
            yield {
                "problem": case,
                "goal": "--{} {}".format(*goal.popitem()),
                "sigma": f"{result.sigma_max:.4g}",
                "proven": result.proven_optimal,
                "search, s": f"{result.search_seconds:.2f}",
            }


def _best_in_time(peer, matrices, seed):
    search = peer(np.array(matrices), 16, seed)
    best, end = np.inf, time.perf_counter() + PEER_S
    with threadpool_limits(1):
        while time.perf_counter() < end:
            best = min(best, next(search))
    return best


def peers():
    for case in CASES:
        problem = load_problem(case)
        _, matrices = site_blocks(problem)
        runs = product((pymoo_ga, restarted_exchange), [matrices], SEEDS)
        bests = Parallel(2)(delayed(_best_in_time)(*run) for run in runs)
        ga, exchange = np.median(np.reshape(bests, (2, -1)), axis=1)
        ours = [optimize(problem, fresh=16, time=OUR_S, jobs=1, seed=seed) for seed in SEEDS]
        level_s = median(
            min((step.seconds for step in result.history if step.score <= ga), default=np.inf)
            for result in ours
        )
        yield {
            "problem": case,
            f"exchange, {PEER_S} s": f"{exchange:.5g}",
            f"pymoo, {PEER_S} s": f"{ga:.5g}",
            f"stationopt, {OUR_S} s": f"{median(result.score for result in ours):.5g}",
            "its lower bound": f"{median(result.lower_bound for result in ours):.5g}",
            "level with pymoo after, s": f"{level_s:.2f}",
        }


def expected_peers(seeds=range(2)):
    """16 stations from nothing. The peers know no limits, so ours keeps no distances either."""
    problem = load_problem("parkfield-layered")
    free = replace(problem.uncertainty, decorrelation_km=0.0)
    problem = replace(
        problem, uncertainty=free, min_separation_km=0.0, criterion="expected", over_subfaults="rms"
    )
    blocks = build_expected(problem, problem.sites, jobs=2)
    matrices = np.array([blocks.normal([site])[0] for site in range(len(blocks))])
    both = (
        partial(pymoo_ga, score=partial(layout_rms, blocks.prior)),
        partial(relaxation_and_rounding, prior=blocks.prior),
    )
    bests = Parallel(2)(delayed(_best_in_time)(*run) for run in product(both, [matrices], seeds))
    ga, rounding = np.median(np.reshape(bests, (2, -1)), axis=1)
    ours = optimize(problem, fresh=16, time=5, jobs=1)
    level_s = min(
        (s.seconds for s in ours.history if s.score <= min(ga, rounding) * (1 + 1e-7)),
        default=np.inf,
    )
    yield {
        f"pymoo, {PEER_S} s": f"{ga:.5g}",
        f"relaxation and rounding, {PEER_S} s": f"{rounding:.5g}",
        "stationopt, 1 s": f"{min(s.score for s in ours.history if s.seconds <= 1):.5g}",
        "5 s": f"{ours.score:.5g}",
        "its lower bound": f"{ours.lower_bound:.5g}",
        "level with the better after, s": f"{level_s:.2f}",
    }
