"""The inversion of each recorded earthquake, with its published slip on the same subfaults."""

import json
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitness.event.inversion import EventInversion, invert_records
from fitness.motion.points import regridded
from optimizer.experiments.chapter import Bench
from problems import load_problem
from problems.loading.published_slip import read_published_slip
from problems.loading.recordings.event import read_event
from problems.model.arrays import Floats
from problems.model.recordings import Motion

_ILLAPEL = """name = "2015 Illapel earthquake"
fault = {{ file = {model}, subfault_km = 50 }}
medium = {{ file = {model} }}
recording = {{ interval_s = 5 }}
stations = {{ file = {stations} }}
"""
# By folder: the title, the origin and the motion of any waveforms, and the reference moment.
LATER: dict[str, tuple[str, str | None, Motion | None, float]] = {
    "laquila_2009": ("L'Aquila 2009", "2009-04-06T01:32:40.4", "acceleration", 2.4e18),
    "hector_mine_1999": ("Hector Mine 1999", None, None, 5.98e19),
    "maule_2010": ("Maule 2010", "2010-02-27T06:34:11.53", "displacement", 1.86e22),
    "tohoku_2011": ("Tohoku 2011", None, None, 5.31e22),
    "iquique_2014": ("Iquique 2014", "2014-04-01T23:46:47.26", "displacement", 1.9e21),
}


@dataclass(frozen=True)
class Event:
    title: str
    found: EventInversion
    catalogue_nm: float
    published_nm: Floats | None  # (subfaults,)

    @property
    def over_predicted(self) -> float | None:
        """The rms difference from the published moments, over the rms of our errors."""
        if self.published_nm is None:
            return None
        apart_nm = self.found.subfault_moment_nm - self.published_nm
        return float(np.linalg.norm(apart_nm) / np.linalg.norm(self.found.subfault_error_nm))


def _prepared(title: str, folder: Path, jobs: int, offsets: bool = False) -> Event:
    problem, notes = load_problem(folder / "problem.toml"), list[str]()
    facts = tomllib.loads((folder / "records.toml").read_text())
    files = [folder / "records.mseed", *[folder / "gnss_offsets.csv"] * offsets]
    records = read_event(problem, files, facts["origin_time"], notes, motion=facts["quantity"])
    published_nm = None
    if (folder / "slip.csv").exists():
        cells = np.sort(
            np.genfromtxt(folder / "slip.csv", delimiter=",", names=True),
            order=["down_km", "along_km"],
        )
        grid = cells["moment_nm"].reshape(len(set(cells["down_km"])), -1)
        published_nm = regridded(grid, *problem.fault.segments[0].subfaults[::-1]).ravel()
        published_nm *= grid.sum() / published_nm.sum()
    found = invert_records(problem, records, None, notes, jobs)
    return Event(title, found, facts["catalogue_moment_nm"], published_nm)


def _illapel(folder: Path, jobs: int) -> Event:
    model, notes = folder / "us20003k7a.fsp", list[str]()
    names = {"model": model, "stations": folder / "stations.csv"}
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "problem.toml")
        file.write_text(
            _ILLAPEL.format(**{k: json.dumps(str(v.absolute())) for k, v in names.items()})
        )
        problem = load_problem(file)
    files = [
        folder / name
        for name in ("acceleration.mseed", "gnss_displacement.mseed", "gnss_offsets.csv")
    ]
    records = read_event(problem, files, "2015-09-16T22:54:32.9", notes, motion="acceleration")
    found = invert_records(problem, records, None, notes, jobs)
    [plane], [slip_m] = problem.fault.segments, read_published_slip([model])
    shares = regridded(slip_m, *plane.subfaults[::-1]).ravel() / plane.slip_m
    return Event("Illapel 2015", found, 3.15e21, found.stated_nm * shares)


def _published(
    title: str,
    folder: Path,
    origin: str | None,
    motion: Motion | None,
    catalogue_nm: float,
    jobs: int,
) -> Event:
    """Invert an earthquake whose folder has the published slip on the problem's own subfaults."""
    problem, notes = load_problem(folder / "problem.toml"), list[str]()
    file = folder / ("records.mseed" if origin else "gnss_offsets.csv")
    found = invert_records(
        problem, read_event(problem, [file], origin, notes, motion=motion), None, notes, jobs
    )
    table = np.genfromtxt(folder / "published_on_subfaults.csv", delimiter=",", names=True)
    return Event(title, found, catalogue_nm, table["moment_nm"])


def events(bench: Bench) -> list[Event]:
    bench.say("inverting the records")
    parkfield, jobs = bench.records / "parkfield_2004", bench.jobs
    return [
        _prepared("Parkfield 2004", parkfield, jobs),
        _prepared("Amatrice 2016", bench.records / "amatrice_2016", jobs),
        _prepared("Parkfield 2004, with GNSS", parkfield, jobs, offsets=True),
        _illapel(bench.records / "illapel_2015", jobs),
        *(
            _published(title, bench.records / name, origin, motion, moment_nm, jobs)
            for name, (title, origin, motion, moment_nm) in LATER.items()
        ),
    ]
