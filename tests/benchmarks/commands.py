"""Whole commands, as a user waits for them: start-up, workers, size and memory."""

import compileall
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from fitness.machine.sources import ROOT
from fitness.measures.assembly import build_blocks
from problems import load_problem
from problems.loading.bundled import case_folder

PUBLIC = ROOT.parent / "shared"
_MAIN = "from optimizer.cli.app import main; main()"


class Usage(NamedTuple):
    seconds: float
    megabytes: list[float]  # of the process and its workers, as time went by
    result: dict


@contextmanager
def released(commit):
    """Its source, out of the repository's history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        compileall.compile_dir(folder, quiet=1)  # as an installed one would be
        yield Path(folder)


def run(*arguments, every_s=0.2, cold=False, source=ROOT, cache=None):
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        command = [sys.executable, "-c", _MAIN, *map(str, arguments), "--json"]
        environment = os.environ | (
            {"STATIONOPT_CACHE": str(cache or scratch)} if cold or cache else {}
        )
        environment["PYTHONPATH"] = str(source)
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        began, megabytes = time.perf_counter(), []
        process = psutil.Popen(command, cwd=scratch, env=environment, stdout=output)
        while True:
            with suppress(psutil.TimeoutExpired):
                assert process.wait(every_s) == 0
                break
            with suppress(psutil.Error):
                # Reading each process's share of every page would stall it.
                workers = (child.memory_info() for child in process.children(recursive=True))
                own_bytes = sum(memory.rss - memory.shared for memory in workers)
                megabytes.append((process.memory_info().rss + own_bytes) / 1e6)
        seconds = time.perf_counter() - began
        output.seek(0)
        return Usage(seconds, megabytes, json.load(output))


def _cold_blocks_s(problem):
    warm = os.environ["STATIONOPT_CACHE"]
    with tempfile.TemporaryDirectory() as os.environ["STATIONOPT_CACHE"]:
        began = time.perf_counter()
        build_blocks(problem, problem.sites, jobs=2)
        seconds = time.perf_counter() - began
    os.environ["STATIONOPT_CACHE"] = warm
    return seconds


def start():
    for case in ("parkfield-check", "parkfield-check-fine"):
        seconds = median(_cold_blocks_s(load_problem(case)) for _ in range(3))
        yield {"work": f"blocks of {case}, empty cache", "s": f"{seconds:.2f}"}
    for command in ("evaluate parkfield", "optimize parkfield --move 4"):
        seconds = median([run(*command.split(), every_s=60).seconds for _ in range(4)][1:])
        yield {"work": f"stationopt {command}, warm", "s": f"{seconds:.2f}"}


def workers(rounds=1):
    for case in ("parkfield-check", "parkfield-check-fine"):

        def generations(jobs, case=case):
            options = "optimize", case, "--fresh=16", "--time=20s", "--jobs", jobs
            return run(*options, every_s=99).result["generations"]

        # Taking turns evens out the machine's drift. Two separate runs show what it has to give.
        with ThreadPoolExecutor(2) as pool:
            counts = [
                (generations(1), generations(2), sum(pool.map(generations, [1, 1])))
                for _ in range(rounds)
            ]
        one, two, apart = map(sum, zip(*counts, strict=True))
        yield {
            "problem": case,
            "one worker": one,
            "two workers": two,
            "ratio": f"{two / one:.2f}",
            "in each round": ", ".join(f"{two / one:.2f}" for one, two, _ in counts),
            "ratio of two separate runs": f"{apart / one:.2f}",
        }


def _resized(folder, subfaults, spacing_km, interval_s):
    text = (case_folder("parkfield") / "coarse.toml").read_text()
    stations = json.dumps(str(case_folder("parkfield") / "stations.csv"))
    settings = {"subfaults": subfaults, "spacing_km": spacing_km, "interval_s": interval_s}
    for key, value in (settings | {"file": stations}).items():
        text = re.sub(rf"(?m)^{key} = .*", lambda _, line=f"{key} = {value}": line, text)
    # Each subfault slips for as long as the rupture takes to cross it.
    Path(folder, "problem.toml").write_text(re.sub(r"(?m)^rise_time_s.*", "", text))
    return Path(folder, "problem.toml")


def size():
    cases = [([10, 4], spacing_km, 0.4) for spacing_km in (1.75, 0.78, 0.55)] + [
        ([40, 10], 1.75, 0.1)
    ]
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            file = _resized(folder, *case)
            problem, usage = load_problem(file), run("optimize", file, "--add=4", cold=True)
        yield {
            "sites": f"{len(problem.sites):,}",
            "subfaults": len(problem.fault.subfaults),
            "whole command, s": f"{usage.seconds:.0f}",
            "search, s": f"{usage.result['search_seconds']:.1f}",
            "peak memory, MB": f"{max(usage.megabytes):,.0f}",
            "gap, %": f"{100 * usage.result['gap']:.2f}",
        }


def memory(minutes=3):
    # The coarse grid would be proven, and so end, long before the time is up.
    def long_run(method):
        options = "--fresh=16", method, f"--time={minutes}m"
        return run("optimize", "parkfield-check-fine", *options, every_s=60)

    methods = "--method=auto", "--prove"
    with ThreadPoolExecutor(2) as pool:
        usages = list(pool.map(long_run, methods))
    for method, usage in zip(methods, usages, strict=True):
        yield {
            "option": method,
            "MB after each minute": " ".join(f"{mb:.0f}" for mb in usage.megabytes),
            "stop": usage.result["stop"],
            "generations": usage.result["generations"],
        }
