import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from fitness.machine import cache
from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Prior
from problems.model.problem import Errors
from tests.fitness.scenes import HALF_SPACE, small_problem

PROBLEM = small_problem(stations=2)
RUPTURE = PROBLEM.ruptures[0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    return cache.folder()


def blocks(problem=PROBLEM):
    return build_blocks(problem, problem.stations).packed


def test_nothing_is_computed_twice(monkeypatch):
    first = blocks()
    monkeypatch.setattr("fitness.waves.tables.spectra", None)
    assert not np.array_equal(blocks(replace(PROBLEM, errors=Errors(time_s=0.3))), first)
    monkeypatch.setattr("fitness.measures.assembly.run_gathers", None)
    assert np.array_equal(blocks(replace(PROBLEM, name="renamed")), first)


def test_everything_that_affects_a_block_is_in_its_key(tmp_path, monkeypatch):
    faults = [{"slip_m": 2.0}, {"rake_deg": 5.0}, {"top_km": 2.1}, {"strike_deg": 3.0}]
    ruptures = [{"rise_time_s": 2.2}, {"velocity_km_s": 2.7}, {"hypocenter_km": (5.0, 5.0)}]
    changed = [
        *(small_problem(stations=2, **change) for change in faults),
        *(replace(PROBLEM, ruptures=(replace(RUPTURE, **change),)) for change in ruptures),
        *(replace(PROBLEM, errors=Errors(**{name: 0.5})) for name in vars(Errors())),
        *(
            replace(PROBLEM, layers=(replace(HALF_SPACE[0], **{name: 1.01 * value}),))
            for name, value in vars(HALF_SPACE[0]).items()
            if value
        ),
        replace(PROBLEM, interval_s=0.81),
        replace(PROBLEM, stations=PROBLEM.stations[::-1]),
    ]
    original, warm = blocks(), [blocks(problem) for problem in changed]
    monkeypatch.setattr(cache, "load", lambda name, into: False)
    for problem, values in zip(changed, warm, strict=True):
        assert not np.array_equal(values, original)
        assert np.array_equal(values, blocks(problem))


def test_new_code_does_not_use_old_entries(monkeypatch):
    before = cache.key("same")
    monkeypatch.setattr(cache.sources, "digest", lambda file: b"next")
    assert cache.key("same") != before


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:-9],
        lambda b: b + b"0",
        lambda b: b[:99] + bytes([b[99] ^ 1]) + b[100:],
    ],
    ids=["emptied", "cut", "lengthened", "one bit"],
)
def test_damaged_entries_are_rebuilt(folder, damage):
    first = blocks()
    sound = {path: path.read_bytes() for path in folder.iterdir()}
    for path, content in sound.items():
        path.write_bytes(damage(content))
    assert np.array_equal(blocks(), first)
    assert {path: path.read_bytes() for path in folder.iterdir()} == sound


def test_an_unwritable_cache_is_harmless(tmp_path, monkeypatch):
    first = blocks()
    (tmp_path / "file").touch()
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path / "file"))
    assert np.array_equal(blocks(), first)


def test_trimming_drops_the_least_recently_used_and_only_its_own_files(folder, monkeypatch):
    monkeypatch.setattr(cache, "LIMIT_BYTES", 2500)
    monkeypatch.delenv("STATIONOPT_KERNELS", raising=False)
    names = [cache.key(age) for age in range(4)]
    for age, name in enumerate(names):
        cache.store(name, np.zeros(100))
        os.utime(folder / f"{name}.array", (1000 + age, 1000 + age))
    cache.store(cache.key("too large"), np.zeros(200))
    for name in ("notes.array", f"{names[0]}old.draft"):
        (folder / name).write_bytes(bytes(5000))
        os.utime(folder / name, (0, 0))
    assert cache.load(names[0], np.empty(100))
    cache.trim()
    assert {path.stem for path in folder.iterdir()} == {"notes", names[0], names[2], names[3]}


def test_a_reader_never_sees_half_of_a_write():
    name = cache.key("contested")
    cache.store(name, np.zeros(100_000))

    def write_then_read(value):
        cache.store(name, np.full(100_000, float(value)))
        cache.trim()
        seen = np.empty(100_000)
        return cache.load(name, seen) and seen.min() == seen.max()

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_then_read, range(60)))


def test_the_default_is_the_users_cache_folder(monkeypatch):
    monkeypatch.delenv("STATIONOPT_CACHE")
    assert "stationopt" in cache.folder().parts


def test_large_arrays_inside_a_dataclass_have_their_own_keys():
    zeros, one_changed = np.zeros((2, 60, 60))
    one_changed[30, 30] = 1e-12
    assert repr(zeros) == repr(one_changed)
    assert cache.key([Prior(zeros, 1)]) != cache.key([Prior(one_changed, 1)])
    assert cache.key([Prior(zeros, 1)]) == cache.key([Prior(zeros.copy(), 1)])
