"""The [stations] table for a user's list, which may be a whole country's."""

from collections import Counter
from dataclasses import asdict, replace
from datetime import date
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.formats.files.kinds import read_document
from problems.formats.stations.filters import StationFilter
from problems.formats.stations.reader import document_records
from problems.limits import MAX_DISTANCE_KM
from problems.loading.starter.draft import Draft, rounded
from problems.loading.stations import instrument_filter, select_stations
from problems.model.fault import Fault
from problems.model.geography import distance_km
from problems.model.problem import Station
from problems.wording import listing


def add_network(draft: Draft, path: Path, only: StationFilter, reach_km: float) -> None:
    """Add a [stations] table to the draft.

    Its filters, distance and date reduce the list to the network that matters.
    """
    fault, guesses = draft.fault(), draft.guesses
    if not (only.instrument or only.channel) and (kinds := instrument_filter(path)):
        only = replace(only, instrument=kinds)
        named = " or ".join(f'"{kind}"' for kind in kinds)
        guesses.append(f"instrument = {named} leaves out the stations that have none")
    table = {"file": draft.enlist(path)} | {key: item for key, item in asdict(only).items() if item}
    if len(table) == 1:
        guesses.append(
            f"every station in {path.name} counts as a strong-motion instrument, unless the list "
            "or [stations] kind says gnss; "
            f"--network{_networks(path, fault, reach_km)}, --channel, --instrument and --where "
            "pick some"
        )

    def select(**cuts: Any) -> tuple[Station, ...]:
        return select_stations(path, [], fault=fault, only=only, table=None, **cuts)

    def if_readable(**cuts: Any) -> tuple[Station, ...]:
        try:
            return select(**cuts)
        except InputError:
            return ()

    today = date.today().isoformat()
    nearby = if_readable(date=today, within_km=MAX_DISTANCE_KM) or select(within_km=MAX_DISTANCE_KM)
    away_km = fault.distance_km([s.latitude for s in nearby], [s.longitude for s in nearby])
    within_km = min(rounded(max(reach_km, 2 * away_km.min())), MAX_DISTANCE_KM)
    still_open = if_readable(date=today, within_km=within_km)
    near = if_readable(within_km=within_km) if still_open else select(within_km=within_km)
    cuts = {}
    if still_open and len(still_open) != len(near):
        cuts["date"] = today
        guesses.append(f"date = {today} leaves out the stations that are closed")
    if (still_open if cuts else near) != if_readable(**cuts):
        table["within_km"] = within_km
        guesses.append(f"within_km = {within_km:g} leaves out the stations farther from the fault")
    draft.document["stations"] = table | cuts


def _networks(path: Path, fault: Fault, reach_km: float) -> str:
    """Name the networks near the fault, the largest first, or return "" if there is no choice."""
    rows = [row for row in document_records(read_document(path, []), [], fault) if row.network]
    away_km = fault.distance_km(*np.reshape([row.position for row in rows], (-1, 2)).T)
    sizes = Counter(row.network for row in compress(rows, away_km <= reach_km))
    names = [name for name, _ in sizes.most_common()]
    return f" (near the fault: {listing(names, 8)})" if len(names) > 1 else ""


def move_fault_to_network(draft: Draft, path: Path, only: StationFilter) -> None:
    """Put the example's fault among the stations, so that the file runs until it is edited."""
    stations = select_stations(path, [], only=only)
    sample = stations[:: 1 + len(stations) // 300]
    latitude, longitude = np.array([(s.latitude, s.longitude) for s in sample]).T
    apart_km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)
    central = int(np.median(apart_km, axis=1).argmin())
    draft.document["name"] = "Placeholder fault"
    draft.document["provenance"] = (
        "The fault is a placeholder among the stations, not a real fault."
    )
    draft.document["fault"] |= {
        "latitude": round(float(latitude[central]), 2),
        "longitude": round(float(longitude[central]), 2),
    }
    draft.guesses.append(
        "[fault] is a placeholder among your stations; put your own there, or give --trace"
    )
