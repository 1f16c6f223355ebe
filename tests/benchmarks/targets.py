"""Whole commands from an empty cache, as ratios: to the last release, and to smaller work."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fitness.machine.sources import ROOT
from problems import load_problem
from problems.loading.bundled import case_folder
from tests.benchmarks.commands import PUBLIC, released, run

RELEASE = "26ab9eb"
_EXPECTED = "--criterion=expected", "--over-subfaults=rms"
_BUILD_BLOCKS = """
import sys, time
from fitness.measures.expected.building import build_expected
from problems import load_problem
problem, began = load_problem(sys.argv[1]), time.perf_counter()
build_expected(problem, problem.stations + problem.sites, jobs=2)
print(time.perf_counter() - began)
"""
_FOR_SALE = "\n[instruments]\naccelerometer = { cost = 1 }\n"


@contextmanager
def _scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def _quietly(*arguments):
    command = Path(sys.executable).with_name("stationopt"), *map(str, arguments)
    subprocess.run(command, check=True, capture_output=True)


def _row(name, usage, other=None):
    row = {"work": name, "s": f"{usage.seconds:.1f}", "GB": f"{max(usage.megabytes) / 1e3:.2f}"}
    if gap := usage.result.get("gap"):
        row["work"] += f" (gap {100 * gap:.1f} %)"
    if other is None:
        return row | {"time ratio": "", "memory ratio": ""}
    memory = max(usage.megabytes) / max(other.megabytes)
    return row | {
        "time ratio": f"{usage.seconds / other.seconds:.2f}",
        "memory ratio": f"{memory:.2f}",
    }


def _wellington(folder):
    """Write the problem from public files, or return None without them."""
    if not (formats := PUBLIC / "formats").is_dir():
        return None
    trace, stations = formats / "NZ_CFM.gpkg", formats / "geonet_stations.csv"
    name = "--name=Wellington Hutt Valley"
    _quietly("init", folder, "--trace", trace, name, "--stations", stations)
    return folder


def _cold_then_warm(problem, count, *options, source=ROOT):
    """Add stations from an empty cache, and then one fewer with the same cache."""
    with _scratch() as cache:
        return [
            run("optimize", problem, f"--add={n}", *_EXPECTED, *options, source=source, cache=cache)
            for n in (count, count - 1)
        ]


def _against(name, today, before):
    for cache, ours, theirs in zip(("empty", "warm"), today, before, strict=True):
        yield _row(f"{name}, {cache} cache", ours, theirs) | {
            "score": f"{ours.result['score']:.5f}"
        }


def quick():
    """Quick and whole runs, over the release's whole ones."""
    with _scratch() as scratch, released(RELEASE) as old:
        for name, problem in {"Hayward": "hayward", "Wellington": _wellington(scratch)}.items():
            if problem:
                hurried = _cold_then_warm(problem, 8, "--quick")
                before = _cold_then_warm(problem, 8, source=old)
                yield from _against(f"{name}, quick", hurried, before)
                yield from _against(f"{name}, whole", _cold_then_warm(problem, 8), before)


def release():
    """Whole runs, over the release's."""
    with released(RELEASE) as old:
        for case, count in (("nepal", 8), ("cook-strait", 10)):
            today, before = (_cold_then_warm(case, count, source=code) for code in (ROOT, old))
            yield from _against(case, today, before)


def _blocks_s(case, source):
    with _scratch() as cache:
        environment = os.environ | {"PYTHONPATH": str(source), "STATIONOPT_CACHE": str(cache)}
        command = sys.executable, "-c", _BUILD_BLOCKS, case
        return float(subprocess.check_output(command, cwd=cache, env=environment))


def blocks():
    """The expected error's blocks of every site, over the release's. The two take turns."""
    with released(RELEASE) as old:
        for case in ("nepal", "hayward"):
            times_s = [[_blocks_s(case, source) for source in (ROOT, old)] for _ in range(2)]
            ours_s, theirs_s = np.min(times_s, axis=0)
            yield {"case": case, "s": f"{ours_s:.1f}", "time ratio": f"{ours_s / theirs_s:.2f}"}


def purposes():
    """Whole runs for each purpose, over that for slip."""
    slip = run("optimize", "hayward", "--add=8", *_EXPECTED, cold=True)
    yield _row("slip", slip)
    for option in (
        "--criterion=warning",
        "--criterion=shaking",
        "--weights=expected=1,warning=1,shaking=1",
    ):
        usage = run("optimize", "hayward", "--add=8", "--over-subfaults=rms", option, cold=True)
        yield _row(option, usage, slip)


def money():
    """Stages over one budget, and a resilient search over the plain one."""
    if not (marmara := PUBLIC / "formats" / "marmara").is_dir():
        return
    with _scratch() as scratch:
        shutil.copytree(marmara, scratch, dirs_exist_ok=True, copy_function=shutil.copyfile)
        with (scratch / "problem.toml").open("a") as file:
            file.write("\n[outages]\nstation = 0.1\nneighbours = 0.05\n")
        plain = run("optimize", scratch, "--budget=300000", cold=True)
        yield _row("--budget=300000", plain)
        for options in (["--stages=100000,100000,100000"], ["--budget=300000", "--resilient"]):
            yield _row(" ".join(options), run("optimize", scratch, *options, cold=True), plain)


def kinds():
    with _scratch() as scratch:
        shutil.copytree(case_folder("nepal"), scratch, dirs_exist_ok=True)
        text, usages = (scratch / "problem.toml").read_text() + _FOR_SALE, []
        for more in ("", "mems = { cost = 0.1 }\ngnss = { cost = 1 }\n"):
            (scratch / "problem.toml").write_text(text + more)
            usages.append(run("optimize", scratch, "--budget=8", cold=True))
        yield _row("nepal --budget 8, one kind", usages[0])
        yield _row("three kinds", usages[1], usages[0])
        shutil.copytree(case_folder("parkfield"), scratch / "p")
        file = scratch / "p" / "layered.toml"
        file.write_text(file.read_text() + _FOR_SALE + more)
        many = run(
            "optimize",
            file,
            "--budget=30",
            "--criterion=expected",
            "--over-subfaults=rms",
            cold=True,
        )
        yield _row(f"layered Parkfield, {many.result['counts']}", many)


def regions():
    """The 60 faults are ten copies of the six, side by side."""
    six = run("optimize", "cook-strait", "--add=10", cold=True)
    yield _row("cook-strait --add 10", six)
    with _scratch() as scratch:
        folder, tables = shutil.copytree(case_folder("cook-strait"), scratch / "many"), []
        for copy, file in ((n, f) for f in sorted(folder.glob("[!p]*.toml")) for n in range(10)):
            shifts = {
                "latitude": 0.55 * (copy // 2 - 2),
                "longitude": 0.7 * (copy // 2 - 2) + 0.3 * (copy % 2),
            }
            lines = (line.partition(" = ") for line in file.read_text().splitlines())
            moved = (
                f"{k} = {float(v) + shifts[k]}" if k in shifts else k + s + v for k, s, v in lines
            )
            (folder / f"{copy}{file.name}").write_text(
                "\n".join(moved).replace('name = "', f'name = "{copy} ')
            )
            tables.append(f'[[earthquake]]\nfile = "{copy}{file.name}"\n')
        shared = (folder / "problem.toml").read_text().partition("[search]")[2]
        (folder / "problem.toml").write_text("".join(tables) + "[search]" + shared)
        sites = len(load_problem(folder).sites)
        yield _row(
            f"60 faults, {sites:,} sites, quick",
            run("optimize", folder, "--add=10", "--quick", cold=True),
            six,
        )


def invert():
    if (folder := PUBLIC / "records" / "parkfield_2004").is_dir():
        options = "--origin=2004-09-28T17:15:24.25", "--motion=velocity", "--out=report"
        yield _row(
            "Parkfield 2004", run("invert", folder, folder / "records.mseed", *options, cold=True)
        )
    sites, usages = load_problem("parkfield-layered").sites, []
    for count in (40, 400):
        with _scratch() as scratch:
            chosen = (sites[at] for at in np.random.default_rng(0).permutation(len(sites))[:count])
            rows = (f"{site.code},{site.latitude},{site.longitude}" for site in chosen)
            (table := scratch / "list.csv").write_text("\n".join(["station,lat,lon", *rows]))
            _quietly("synthesize", "parkfield-layered", "--stations", table, "--out", scratch / "r")
            options = "--origin=2000-01-01T00:00:00", "--stations", table, "--motion=displacement"
            usages.append(run("invert", "parkfield-layered", scratch / "r", *options, cold=True))
        yield _row(f"{count} synthesized stations", usages[-1], usages[0] if usages[1:] else None)
