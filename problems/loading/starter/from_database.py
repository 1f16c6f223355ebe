"""Drafting a region from a database of fault traces, with one earthquake for each fault."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import shapely

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.limits import MAX_EARTHQUAKES
from problems.loading.regions import read_area
from problems.loading.starter.draft import Draft, Toml
from problems.loading.starter.from_trace import from_trace
from problems.loading.traces.attributes import slip_rate_mm_yr, unread_columns
from problems.loading.traces.picking import (
    described,
    fault_name,
    matches,
    parent_name,
    read_traces,
    what_was_taken,
)
from problems.loading.traces.trace import TraceRequest
from problems.model.geography import distance_km
from problems.wording import counted, listing

_LEAST_MAGNITUDE = 6.5

_Rupture = tuple[list[Feature], Draft]  # the sections that break together, and their problem
_LEAST_MM_YR = 0.001  # stands for a slip rate of 0, since a rate of earthquakes must be positive


@dataclass(frozen=True)
class RegionRequest:
    traces: TraceRequest  # each name is an earthquake of its own
    within: Path | None = None
    least_magnitude: float | None = None  # for faults not picked by name; default --magnitude

    def __post_init__(self) -> None:
        if self.traces.between:
            raise InputError("--between cuts one fault; with --region, use --within POLYGON")
        if self.traces.names and (self.within or self.least_magnitude is not None):
            raise InputError("pick a region's faults by --name, or by --within and --min-magnitude")


def from_database(request: RegionRequest) -> Draft:
    region, traces = Draft(), request.traces
    features = read_traces(traces.path, region.guesses)
    if traces.names:
        picks = dict.fromkeys(tuple(matches(name, features, traces.path)) for name in traces.names)
        region.guesses += what_was_taken(traces.names, features, [*chain(*picks)])
        taken = [_joined(traces, [features[at] for at in p], region.guesses) for p in picks]
    else:
        taken = _large_faults(request, features, region.guesses)
    if len(taken) > MAX_EARTHQUAKES:
        raise InputError(
            f"there are {len(taken):,} faults and a region takes {MAX_EARTHQUAKES}; "
            "draw a smaller --within polygon, or raise --min-magnitude"
        )
    tables: list[Toml] = []
    for (_, draft), likelihood in zip(taken, _likelihoods(taken, region), strict=True):
        stem = "-".join(re.findall(r"[^\W_]+", draft.document["name"].rpartition(",")[0].lower()))
        file = f"earthquakes/{len(tables) + 1}-{stem[:40]}.toml"
        region.earthquakes[file] = draft
        region.files |= {f"earthquakes/{name}": path for name, path in draft.files.items()}
        tables.append({"file": file, **likelihood})
        rate = likelihood.get("rate_per_year")
        how_often = f", once in {1 / rate:,.0f} years" if rate else ""
        region.taken.append(draft.document["name"] + how_often)
    region.guesses.append(
        "each fault breaks alone, in a generic crust; its file under earthquakes/ begins with "
        "what else was assumed"
    )
    region.document = {
        "name": f"{counted(len(taken), 'fault')} of {traces.path.stem}",
        "provenance": f"The faults are simplified from the traces in {traces.path.name}. The slip "
        "is uniform, and the crust, the hypocentres and the rupture velocity are generic.",
        "earthquake": tables,
    }
    return region


def _large_faults(
    request: RegionRequest, features: list[Feature], guesses: list[str]
) -> list[_Rupture]:
    """Return the ruptures of the faults that reach the minimum magnitude.

    If a fault leaves the `within` polygon, only the sections that touch the polygon count.
    """
    if request.within is not None:
        area = read_area([request.within], guesses)
        features = [f for f in features if any(area.intersects(_line(part)) for part in f.lines)]
        if not features:
            raise InputError(f"no trace of {request.traces.path} touches {request.within}")
    faults: dict[str, list[Feature]] = {}
    for feature in features:
        faults.setdefault(parent_name(fault_name(feature)) or feature.place, []).append(feature)
    found = [each for f in faults.values() for each in _ruptures(request.traces, f, guesses)]
    given = request.least_magnitude, request.traces.magnitude, _LEAST_MAGNITUDE
    least = next(magnitude for magnitude in given if magnitude is not None)
    large = [(sections, draft) for sections, draft in found if draft.magnitude >= least]
    if not large:
        largest = max((draft.magnitude for _, draft in found), default=0)
        why = f"the largest has Mw {largest:g}: lower --min-magnitude" if found else guesses[-1]
        raise InputError(f"no fault there gives an earthquake of Mw {least:g}; {why}")
    if small := [draft.document["name"] for _, draft in found if draft.magnitude < least]:
        guesses.append(
            f"left out {counted(len(small), 'fault')} below --min-magnitude {least:g}: "
            + "; ".join(small)
        )
    return large


def _line(points: list[tuple[float, float]]) -> shapely.LineString:
    """Return a line with longitudes as `read_area` has them, unwrapped where it crosses 180."""
    longitude, latitude = np.transpose(points)
    east = np.unwrap((longitude + 180) % 360 - 180, period=360)
    return shapely.LineString(np.column_stack([east, latitude]))


def _joined(traces: TraceRequest, sections: list[Feature], guesses: list[str]) -> _Rupture:
    draft = from_trace(traces, sections)
    joined = [s for s in sections if fault_name(s) in draft.sections or not fault_name(s)]
    if branches := listing(fault_name(s) for s in sections if s not in joined):
        guesses.append(f"{draft.document['name']} leaves out the branches {branches}")
    return joined, draft


def _ruptures(
    traces: TraceRequest, sections: list[Feature], guesses: list[str]
) -> Iterator[_Rupture]:
    """Yield one rupture for the sections that join, and one for each of the other sections."""
    joined: list[Feature] = []
    try:
        joined, draft = _joined(replace(traces, magnitude=None), sections, [])
        yield joined, draft
    except InputError as error:
        if not sections[1:]:
            guesses.append(f"left out {described(sections[0])}: {error}")
            return
    for section in sections:
        if section not in joined:
            yield from _ruptures(traces, [section], guesses)


def _likelihoods(taken: list[_Rupture], region: Draft) -> list[dict[str, float]]:
    """Return each earthquake's rate per year, or equal weights if no slip rate is known.

    The rate is the fault's slip rate over the earthquake's slip, as if all of the fault's slip were
    released in earthquakes of this one kind.
    """
    rates = []
    for sections, draft in taken:
        stated = _slip_rate_mm_yr(sections)
        rates.append(
            None
            if stated is None
            else max(stated, _LEAST_MM_YR) / 1e3 / draft.document["fault"]["slip_m"]
        )
    lacking = [
        section for (own, _), rate in zip(taken, rates, strict=True) if not rate for section in own
    ]
    if unread := [column for section in lacking for column in unread_columns(section, "slip rate")]:
        region.guesses.append(
            f"did not read {listing(unread)}; a column slip_rate, in mm a year, would count"
        )
    if not any(rates):
        region.guesses.append("the file gives no slip rates, so all earthquakes have equal weight")
        return [{"weight": 1} for _ in taken]
    region.guesses.append(
        "each rate_per_year is the slip rate over the earthquake's slip, as if the fault had no "
        "other earthquakes and no creep; a hazard model's rates are better"
    )
    if unknown := [d.document["name"] for (_, d), r in zip(taken, rates, strict=True) if not r]:
        region.guesses.append(f"without a slip rate, given the lowest rate: {'; '.join(unknown)}")
    return [{"rate_per_year": float(f"{rate or min(filter(None, rates)):.3g}")} for rate in rates]


def _slip_rate_mm_yr(sections: list[Feature]) -> float | None:
    """Average the slip rate along the sections that state one."""
    rates, lengths_km = [], []
    for section in sections:
        if (rate := slip_rate_mm_yr(section)) is not None:
            for longitude, latitude in map(np.transpose, section.lines):
                steps_km = distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
                rates.append(rate)
                lengths_km.append(steps_km.sum())
    return float(np.average(rates, weights=lengths_km)) if any(lengths_km) else None
