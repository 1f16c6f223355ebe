"""Merging a file's rows, channels and epochs into one station for each code."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import count

from problems.errors import InputError
from problems.formats.stations.attributes import ATTRIBUTE_COLUMNS
from problems.formats.stations.rows import SAME_PLACE_KM, StationRow
from problems.loading import epochs
from problems.loading.instruments import distinct_codes
from problems.loading.origin import Origin, codes
from problems.model.geography import distance_km
from problems.model.problem import Station
from problems.wording import counted

# How far apart one station's records may lie.
SAME_SITE_KM = 1.0  # its sensors, or its positions in different lists
SAME_ENTRY_KM = 5.0  # a flatfile's rows, which come from reports of different years

_MOST_CONFLICTS = 50  # in one message


def with_codes(records: list[StationRow], source: Origin) -> list[StationRow]:
    """Number the records that have neither code nor name, one code for each place."""
    taken = set(codes(records))
    if "" not in taken:
        return records
    free = (code for number in count(1) if (code := f"P{number:04d}") not in taken)
    given: dict[tuple[float, float], str] = defaultdict(lambda: next(free))
    named = [
        record if record.station.code else _recoded(record, given[record.position])
        for record in records
    ]
    source.note(f"numbered {counted(len(given), 'place')} without a code", given.values())
    return named


def merge(records: list[StationRow], source: Origin) -> list[StationRow]:
    """Merge the records into one for each station and kind of instrument, in the file's order.

    A code that stands for two places is refused, unless their networks tell them apart.
    """
    conflicts: list[str] = []
    in_networks = _grouped(records, lambda record: (record.network, _identity(record)))
    stations = [_one_station(group, source, conflicts) for group in in_networks]
    merged, renamed = [], []
    for namesakes in _grouped(stations, _identity):
        unnamed = [record for record in namesakes if not record.network]
        other, apart_km = _farthest((unnamed or namesakes)[0], namesakes)
        if apart_km <= (SAME_SITE_KM if unnamed else SAME_PLACE_KM):
            first = namesakes[0]  # one station that several networks list
            merged.append(replace(first, station=_completed(first.station, namesakes, source)))
            _note_apart(*_farthest(namesakes[0], namesakes), namesakes[0], "the first", source)
        elif unnamed:
            conflicts.append(_two_places(other, apart_km, unnamed[0]))
        else:
            renamed += [_recoded(r, f"{r.network}.{r.station.code}") for r in namesakes]
            merged += renamed[-len(namesakes) :]
    if renamed:
        source.note("put the network before codes that several networks use", codes(renamed))
        for first, *others in _grouped(merged, _identity):
            if others:
                conflicts.append(_two_places(*_farthest(first, others), first))
    if conflicts:
        rest = len(conflicts) - _MOST_CONFLICTS
        listed = "; ".join(conflicts[:_MOST_CONFLICTS]) + (f"; and {rest:,} more" * (rest > 0))
        raise InputError(
            f"{source.label}, {listed}; correct one of each, or give each its own code"
        )
    if len(merged) < (entries := epochs.count_entries(records)):
        by_code = _grouped(records, lambda record: record.station.code)
        repeated = {group[0].station.code for group in by_code if epochs.count_entries(group) > 1}
        source.note(
            f"merged repeated rows, channels and epochs, {entries:,} in all, "
            f"into {counted(len(merged), 'station')}",
            (code for code in codes(merged) if code in repeated),
        )
    distinct = distinct_codes([record.station for record in merged], source.notes)
    return [replace(r, station=station) for r, station in zip(merged, distinct, strict=True)]


def _identity(record: StationRow) -> tuple[str, str]:
    return record.station.code, record.station.instrument


def _one_station(group: list[StationRow], source: Origin, conflicts: list[str]) -> StationRow:
    if len(group) == 1:
        return group[0]
    current, spread_km = group, _farthest(group[0], group)[1]
    if spread_km > SAME_PLACE_KM or (spread_km > 0 and all(map(epochs.is_dated, group))):
        current = epochs.latest(group, source)
        if _conflict(current):
            current = epochs.last_begun(current, source)
    chosen = _commonest(current)
    if conflict := _conflict(current):
        conflicts.append(conflict)
    other, apart_km = _farthest(chosen, group)
    why = "the commonest or first" if other in current else "the latest epoch's"
    _note_apart(other, apart_km, chosen, why, source)
    costs = {record.station.cost for record in current} - {None}
    if len(costs) > 1 and not conflict:
        raise source.error(
            chosen, f"{chosen.station.code} is listed again with another cost; keep one"
        )
    name = chosen.station.name or next((r.station.name for r in group if r.station.name), "")
    station = replace(chosen.station, name=name, cost=next(iter(costs), None))
    station = _completed(station, current, source)
    return replace(chosen, station=station, end=max(group, key=epochs.last_instant).end)


def _completed(station: Station, group: list[StationRow], source: Origin) -> Station:
    """Fill in the attributes that the station's row lacks from its other rows."""
    if len(group) == 1:
        return station
    for key, column in ATTRIBUTE_COLUMNS.items():
        stated = (getattr(one, key) for one in (station, *(record.station for record in group)))
        values = list(dict.fromkeys(value for value in stated if value not in (None, "")))
        if values:
            station = replace(station, **{key: values[0]})
        if len(values) > 1:
            source.note(
                f"{station.code} has several values of {column}; used the first", map(str, values)
            )
    return station


def _commonest(group: list[StationRow]) -> StationRow:
    position = Counter(record.position for record in group).most_common(1)[0][0]
    return next(record for record in group if record.position == position)


def _conflict(group: list[StationRow]) -> str | None:
    """Return a message if one station's rows lie too far apart, or else None.

    The channels that an inventory lists under one station never conflict, however far apart.
    """
    chosen = _commonest(group)
    other, apart_km = _farthest(
        chosen, [r for r in group if not r.entry or r.entry != chosen.entry]
    )
    retold = chosen.in_flatfile and other.station.name == chosen.station.name
    too_far = apart_km > (SAME_ENTRY_KM if retold else SAME_SITE_KM)
    return _two_places(other, apart_km, chosen) if too_far else None


def _two_places(other: StationRow, apart_km: float, record: StationRow) -> str:
    return (
        f"{other.place}: {other.station.code} is at two places: here and {apart_km:,.2f} km away "
        f"on {record.place}"
    )


def _note_apart(
    other: StationRow, apart_km: float, chosen: StationRow, why: str, source: Origin
) -> None:
    if apart_km > SAME_PLACE_KM:
        source.note(
            f"{chosen.station.code} has positions {apart_km:.2g} km apart, on {chosen.place} and "
            f"{other.place}; used {why}, on {chosen.place}"
        )


def _farthest(record: StationRow, group: list[StationRow]) -> tuple[StationRow, float]:
    others = {other.position: other for other in group if other.position != record.position}
    if not others:
        return record, 0.0
    apart_km = distance_km(*record.position, *zip(*others, strict=True))
    return list(others.values())[apart_km.argmax()], float(apart_km.max())


def _recoded(record: StationRow, code: str) -> StationRow:
    return replace(record, station=replace(record.station, code=code))


def _grouped(
    records: list[StationRow], key: Callable[[StationRow], Hashable]
) -> list[list[StationRow]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())
