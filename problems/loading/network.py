"""A problem's stations, from the files that its [stations] tables name."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.text import beside
from problems.formats.stations.filters import StationFilter
from problems.formats.stations.instruments import named_kind
from problems.limits import MAX_STATIONS
from problems.loading.instruments import distinct_codes
from problems.loading.merging import SAME_SITE_KM
from problems.loading.settings import StationSettings
from problems.loading.stations import StationSource, select_stations
from problems.model.fault import Fault
from problems.model.geography import distance_km
from problems.model.instruments import Instrument
from problems.model.problem import Station
from problems.wording import counted, listing, quoted


def build_network(
    tables: Sequence[StationSettings],
    replacement: "StationSource | None",
    instruments: Sequence[Instrument],
    fault: Fault,
    path: Path,
    notes: list[str],
) -> tuple[Station, ...]:
    """Read the stations of all [stations] tables, and join them into one network.

    A `replacement` stands in for all the files, and is cut by the first table's date and distance.
    """
    names, lists = [kind.name for kind in instruments], []
    for table in tables if replacement is None else tables[:1] or [StationSettings()]:
        kind = table.kind and named_kind(table.kind, names)
        if table.kind is not None and not kind:
            raise InputError(
                f"{path}: [stations] kind {quoted(table.kind)} is not one of {', '.join(names)}; "
                "define it under [instruments]"
            )
        only = StationFilter(table.network, table.channel, table.instrument, table.where)
        filtered, source = any(vars(only).values()), replacement
        if source is None:
            source = () if table.file is None else beside(path, table.file)
        elif table.file is not None:
            if filtered:
                notes.append(
                    f"the filters of [stations] apply to {table.file}, not to its replacement"
                )
            filtered, kind = False, None
        lists.append(
            select_stations(
                source,
                notes,
                fault=fault,
                date=table.date,
                within_km=table.within_km,
                only=only if filtered else None,
                kinds=names,
                kind=kind,
            )
        )
    network = _joined(lists, notes)
    if len(network) > MAX_STATIONS:
        raise InputError(
            f"there are {len(network):,} stations and the limit is {MAX_STATIONS:,}; "
            "set [stations] within_km"
        )
    for number, station in enumerate(network, 1):
        if station.instrument not in names:
            raise InputError(
                f"the stations given, number {number}: the instrument "
                f"{quoted(station.instrument)} is not one of {', '.join(names)}"
            )
    note_gnss(network, instruments, notes)
    return network


def _joined(lists: Sequence[Sequence[Station]], notes: list[str]) -> tuple[Station, ...]:
    """Join the stations of several files, taking once any that an earlier file also lists."""
    found: dict[tuple[str, str], list[Station]] = defaultdict(list)
    stations, repeated = [], []
    for station in (station for some in lists for station in some):
        namesakes = found[station.code, station.instrument]
        place = station.latitude, station.longitude
        if any(distance_km(*place, s.latitude, s.longitude) <= SAME_SITE_KM for s in namesakes):
            repeated.append(station.code)
        else:
            namesakes.append(station)
            stations.append(station)
    if repeated:
        notes.append(f"took once what several files list ({listing(repeated)})")
    return tuple(distinct_codes(stations, notes))


def note_gnss(stations: Sequence[Station], kinds: Sequence[Instrument], notes: list[str]) -> None:
    gnss = {kind.name for kind in kinds if kind.is_gnss}
    if count := sum(station.instrument in gnss for station in stations):
        notes.append(
            f"sigma and the coherent error leave out {counted(count, 'GNSS station')}; "
            "the expected error counts GNSS"
        )
