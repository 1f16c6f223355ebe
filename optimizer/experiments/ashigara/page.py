"""The page of Higashi & Kudo's Love waves, and of a layered crust's dispersion."""

from dataclasses import asdict, replace

import numpy as np

from fitness.analysis.api import analyze_dispersion
from fitness.analysis.arrays.dispersion import Dispersion
from fitness.analysis.arrays.fk import fk
from fitness.analysis.wave_types import LOVE
from optimizer.experiments.ashigara import records
from optimizer.experiments.ashigara.records import GROUPS, SOURCE_DEG, Group
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim
from optimizer.reports.analysis.dispersion.report import curve
from optimizer.reports.analysis.fk.report import against_time
from optimizer.reports.documents import Json
from problems import load_problem
from problems.model.recordings import Recordings

FILES: tuple[str, ...] = ("ashigara.csv", "dispersion.csv", "windows.png", "dispersion.png")

DRAWS = 20
PERIODS_S = (2.0, 15.0)

_FUNDAMENTAL_S = 3.0  # at shorter periods the first overtone is the stronger
_OCTAVE = np.array([2**-0.5, 2**0.5])


def _measured(recordings: Recordings, group: Group) -> Json:
    """Measure a group by f-k, in an octave about its period and three periods about its time."""
    window_s = group.time_s - 1.5 * group.period_s, group.time_s + 1.5 * group.period_s
    found = fk(replace(recordings, window_s=window_s), tuple(_OCTAVE / group.period_s))
    west_deg = found.back_azimuth_deg - SOURCE_DEG
    return {"velocity_km_s": found.velocity_km_s, "west_deg": west_deg, "named": found.wave_type}


def _summary(rows: list[Json]) -> Json:
    keys = "velocity_km_s", "west_deg"
    spreads = {key: np.percentile([row[key] for row in rows], [50, 0, 100]) for key in keys}
    return spreads | {"love": sum(row["named"] == LOVE for row in rows)}


def _claims(found: dict[str, Json], curve_misfit: float) -> list[Claim]:
    speeds, wests = (np.array([found[g][k] for g in GROUPS]) for k in ("velocity_km_s", "west_deg"))
    _, true_speeds, true_wests, _ = np.transpose(list(GROUPS.values()))
    return [
        Claim(
            "F-k recovers the speeds published for Ashigara Valley from synthetic records",
            "",
            "Each group's is within 10 % in every draw",
            tuple((np.abs(speeds.T / true_speeds - 1) <= 0.1).all(axis=0).tolist()),
            ", ".join(f"{a:.2f} for {b:g}" for a, b in zip(speeds[:, 0], true_speeds, strict=True)),
        ),
        Claim(
            "F-k recovers the directions at Ashigara, west of the source's",
            "",
            "Each group's is within 5° in every draw",
            tuple((np.abs(wests.T - true_wests) <= 5).all(axis=0).tolist()),
            ", ".join(f"{a:.1f}° for {b:g}°" for a, b in zip(wests[:, 0], true_wests, strict=True)),
        ),
        Claim(
            "With polarization, f-k names the three Ashigara groups Love waves",
            "",
            "In every draw",
            tuple(one["love"] == DRAWS for one in found.values()),
            ", ".join(f"{one['love']} of {DRAWS}" for one in found.values()),
        ),
        Claim(
            "Phase velocities from whole seismograms follow a crust's fundamental Love mode",
            "",
            f"From {_FUNDAMENTAL_S:g} s on, the root mean square error is below 2 %",
            (curve_misfit <= 0.02,),
            f"{100 * curve_misfit:.1f} %",
        ),
    ]


def _fundamental(result: Dispersion) -> Dispersion:
    return replace(result, points=tuple(p for p in result.points if p.period_s >= _FUNDAMENTAL_S))


def run(bench: Bench) -> Chapter:
    bench.say(f"{DRAWS} draws of the valley's records")
    rows = [
        {"group": name, "draw": seed, **_measured(drawn, group)}
        for seed, drawn in enumerate(map(records.valley_records, range(DRAWS)))
        for name, group in GROUPS.items()
    ]
    found = {name: _summary([row for row in rows if row["group"] == name]) for name in GROUPS}
    sliding = fk(records.valley_records(0), (0.06, 0.28), sliding_s=15, step_s=2)
    bench.say("the layered crust")
    problem = load_problem("parkfield-layered")
    band_hz = 1 / PERIODS_S[1], 1 / PERIODS_S[0]
    love = analyze_dispersion(
        records.crust_records(problem), layers=problem.layers, band_hz=band_hz
    )
    misfit = _fundamental(love).misfit or np.inf
    return Chapter(
        "Ashigara Valley: Love waves, from synthetic records",
        _claims(found, misfit),
        {"found": found, "records": records, "draws": DRAWS, "misfit": misfit}
        | {"shortest_s": _FUNDAMENTAL_S},
        {"windows.png": against_time(sliding), "dispersion.png": curve(love)},
        {"ashigara.csv": csv_text(rows), "dispersion.csv": csv_text(map(asdict, love.points))},
    )
