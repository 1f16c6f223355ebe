"""What a report's numbers rest on."""

import math

from optimizer.reports.content import Column, Item, Section, Table, paragraph
from optimizer.reports.phrases import amount, degrees, listed
from problems import Problem
from problems.model.fault import Segment
from problems.model.problem import Layer
from problems.wording import counted

_LIMITS = (
    "Sigma takes the error of every sample as independent, so it depends on the sampling "
    "interval, and real errors are usually several times larger. Compare layouts by it only "
    "within one problem."
)


def _short(value: float) -> str:
    return amount(float(f"{value:.4g}"))


def _segment(plane: Segment) -> str:
    return (
        f"{_short(plane.length_km)} km by {_short(plane.width_km)} km, in {plane.subfaults[0]} by "
        f"{plane.subfaults[1]} subfaults; strike {_short(plane.strike_deg)}°, dip "
        f"{_short(plane.dip_deg)}°, rake {_short(plane.rake_deg)}°; slip {_short(plane.slip_m)} m; "
        f"top edge centred at {degrees(plane.latitude)}, {degrees(plane.longitude)}, "
        f"{_short(plane.top_km)} km deep"
    )


def _layer(layer: Layer) -> str:
    quality = f"Qp {_short(layer.qp)}, Qs {_short(layer.qs)}"
    return (
        f"Vp {_short(layer.vp_km_s)} km/s, Vs {_short(layer.vs_km_s)} km/s, density "
        f"{_short(layer.density_g_cm3)} g/cm³, "
        + ("no attenuation" if math.isinf(min(layer.qp, layer.qs)) else quality)
    )


def _ruptures(problem: Problem) -> str:
    weighted = len({rupture.weight for rupture in problem.ruptures}) > 1
    return "\n".join(
        f"{r.name}: starts {_short(r.hypocenter_km[0])} km along strike and "
        f"{_short(r.hypocenter_km[1])} km down dip"
        + (f" on segment {r.segment + 1}" if len(problem.fault.segments) > 1 else "")
        + f", runs at {_short(r.velocity_km_s)} km/s, rise time {_short(r.rise_time_s)} s"
        + (f", weight {_short(r.weight)}" if weighted else "")
        for r in problem.ruptures
    )


def _settings(problem: Problem) -> list[tuple[str, str]]:
    segments, layers, errors = problem.fault.segments, problem.layers, problem.errors
    rows = [
        ("Fault" if len(segments) == 1 else f"Segment {index + 1}", _segment(plane))
        for index, plane in enumerate(segments)
    ]
    rows.append(("Rupture" if len(problem.ruptures) == 1 else "Ruptures", _ruptures(problem)))
    if len(layers) == 1:
        rows.append(("Half-space", _layer(layers[0])))
    else:
        rows.append(
            ("Layers", "\n".join(f"from {_short(x.top_km)} km: {_layer(x)}" for x in layers))
        )
    rows.append(("Records", f"displacement, three components, every {problem.interval_s:g} s"))
    timing = f"timing {errors.time_s:g} s"
    if errors.travel_time_fraction:
        timing += f" and {100 * errors.travel_time_fraction:g} % of the S travel time"
    rows.append(
        (
            "Errors",
            f"strike {errors.strike_deg:g}°, dip {errors.dip_deg:g}°, rake {errors.rake_deg:g}°, "
            f"amplitude {errors.amplitude_cm:g} cm, {timing}",
        )
    )
    if problem.sites:
        spacing_km, apart_km = problem.region.spacing_km, problem.min_separation_km
        sites = counted(len(problem.sites), "site")
        sites += f" on a {spacing_km:g} km grid" if spacing_km else " from a file"
        sites += f"; a new station keeps {apart_km:g} km from every other" if apart_km else ""
        rows.append(("Candidates", sites))
    return rows


def limits(problem: Problem) -> str:
    """What sigma does not know about this problem, and the setting that would tell it."""
    gaps = []
    if len(problem.ruptures) == 1:
        gaps.append("one rupture alone (--ensemble tries others)")
    if not problem.errors.travel_time_fraction:
        gaps.append(
            "a timing error that does not grow with distance, which flatters far sites "
            "(travel_time_fraction under [errors] changes that)"
        )
    return paragraph(_LIMITS, f"These numbers assume {listed(gaps)}." if gaps else "")


def assumptions(problem: Problem, *request: tuple[str, str]) -> Section:
    """`request` is rows about what was asked, to stand above those about the problem."""
    topics, values = zip(*request, *_settings(problem), strict=True)
    items: list[Item] = [
        limits(problem),
        Table([Column("", topics, numeric=False), Column("", values, numeric=False)]),
        *problem.provenance.split("\n\n"),
        *(f"Note on the input: {note}" for note in problem.notes),
    ]
    return Section("Assumptions and sources", items)
