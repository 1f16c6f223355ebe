"""From a file's rows, channels and epochs to one station for each code."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.dates import Span, parse_date
from problems.formats.stations.rows import SAME_PLACE_KM, StationRow
from problems.model.geography import distance_km
from problems.wording import counted, listing

_CLOSED = {"closed", "retired", "removed", "inactive", "decommissioned", "abandoned"}
_EARLIEST, _LATEST = (datetime.min, datetime.min), (datetime.max, datetime.max)


@dataclass(frozen=True)
class Origin:
    """Where records came from, for messages and notes."""

    label: str
    notes: list[str]

    def error(self, record: StationRow, cause: object) -> InputError:
        return InputError(f"{self.label}, {record.place}: {cause}")

    def note(self, text: str, examples: Iterable[str] = ()) -> None:
        listed = listing(examples)
        self.notes.append(f"{Path(self.label).name}: {text}" + (f" ({listed})" if listed else ""))


def codes(records: Iterable[StationRow]) -> list[str]:
    return list(dict.fromkeys(record.station.code for record in records))


def lost_codes(records: list[StationRow], kept: list[StationRow]) -> list[str]:
    """Of the stations that have none of their records kept."""
    left = set(codes(kept))
    return [code for code in codes(records) if code not in left]


def with_codes(records: list[StationRow], source: Origin) -> list[StationRow]:
    """Number the records that have neither code nor name, one code for each place."""
    taken = set(codes(records))
    if "" not in taken:
        return records
    free = (code for number in count(1) if (code := f"P{number:04d}") not in taken)
    given: dict[tuple[float, float], str] = defaultdict(lambda: next(free))
    named = [
        record if record.station.code else _recoded(record, given[_position(record)])
        for record in records
    ]
    source.note(f"numbered {counted(len(given), 'place')} without a code", given.values())
    return named


def open_on(records: list[StationRow], date: str, source: Origin) -> list[StationRow]:
    """The records whose epoch includes some of the date."""
    try:
        first, last = parse_date(date) or _LATEST
    except ValueError as error:
        raise InputError(f"[stations] date: {error}") from error
    if not any(record.start or record.end for record in records):
        source.note("has no start or end dates, so [stations] date leaves nothing out")
        return records
    epochs = ((record, *_epoch(record, source)) for record in records)
    kept = [record for record, start, end in epochs if start[0] <= last and first < end[1]]
    if not kept:
        raise InputError(f"{source.label}: no station was open on {date}; change [stations] date")
    open_codes = set(codes(kept))
    shut = [code for code in codes(records) if code not in open_codes]
    if shut:
        source.note(f"left out {counted(len(shut), 'station')} not open on {date}", shut)
    other_epochs = sum(record.station.code in open_codes for record in records) - len(kept)
    if other_epochs:
        source.note(f"left out {counted(other_epochs, 'row')} of epochs other than {date}")
    return kept


def note_closed(records: list[StationRow], source: Origin) -> None:
    """A closed station counts unless a date is given, and would flatter the array unnoticed."""
    now = datetime.now(UTC).replace(tzinfo=None)
    ended = [record for record in records if _has_ended(record, now)]
    if ended:
        source.note(
            f"counts {counted(len(ended), 'closed station')}; "
            "set [stations] date to keep only those open on one day",
            codes(ended),
        )
    marked = [r for r in records if r.status in _CLOSED and not _has_ended(r, now)]
    if marked:
        source.note(
            f"counts {counted(len(marked), 'station')} with the status {marked[0].status}; "
            "delete the rows of those that will not record",
            codes(marked),
        )


def merge(records: list[StationRow], source: Origin) -> list[StationRow]:
    """One record for each station, in the file's order. One code at two places is refused."""
    in_networks = _grouped(records, lambda record: (record.network, record.station.code))
    stations = [_one_station(group, source) for group in in_networks]
    merged, renamed = [], []
    for namesakes in _grouped(stations, lambda record: record.station.code):
        if _farthest(namesakes[0], namesakes)[1] <= SAME_PLACE_KM:
            merged.append(namesakes[0])  # one station that several networks list
            continue
        for record in namesakes:
            if not record.network:
                raise _two_places(record, namesakes, source)
            renamed.append(_recoded(record, f"{record.network}.{record.station.code}"))
            merged.append(renamed[-1])
    if renamed:
        source.note("put the network before codes that several networks use", codes(renamed))
        for clash in _grouped(merged, lambda record: record.station.code):
            if len(clash) > 1:
                raise _two_places(clash[0], clash, source)
    if len(merged) < len(records):
        repeats = Counter(record.station.code for record in records)
        source.note(
            f"merged repeated rows, channels and epochs, {len(records):,} in all, "
            f"into {counted(len(merged), 'station')}",
            (code for code in codes(merged) if repeats[code] > 1),
        )
    return merged


def _one_station(group: list[StationRow], source: Origin) -> StationRow:
    if len(group) == 1:
        return group[0]
    code = group[0].station.code
    current = group
    if len({_position(record) for record in group}) > 1:
        current = _latest_epoch(group, source)
    commonest = Counter(map(_position, current)).most_common(1)[0][0]
    chosen = next(record for record in current if _position(record) == commonest)
    other, apart_km = _farthest(chosen, current)
    if apart_km > (chosen.slack_km if other.station.name == chosen.station.name else SAME_PLACE_KM):
        raise _two_places(chosen, current, source)
    other, apart_km = _farthest(chosen, group)
    if apart_km > SAME_PLACE_KM:
        why = "the commonest or first" if other in current else "the latest epoch's"
        source.note(
            f"{code} has positions {apart_km:.2g} km apart, on {chosen.place} and {other.place}; "
            f"used {why}, on {chosen.place}"
        )
    costs = {record.station.cost for record in current} - {None}
    if len(costs) > 1:
        raise source.error(chosen, f"{code} is listed again with another cost; keep one")
    name = chosen.station.name or next((r.station.name for r in group if r.station.name), "")
    station = replace(chosen.station, name=name, cost=next(iter(costs), None))
    return replace(chosen, station=station, end=max(group, key=_last_instant).end)


def _latest_epoch(group: list[StationRow], source: Origin) -> list[StationRow]:
    """Without the records that had ended, or been replaced, when the last one began."""
    if _farthest(group[0], group)[1] <= SAME_PLACE_KM and not all(map(_is_dated, group)):
        return group
    epochs = [_epoch(record, source) for record in group]
    last_start = max(start for start, _ in epochs)
    has_ends = any(record.end for record in group)
    return [
        record
        for record, (start, end) in zip(group, epochs, strict=True)
        if start == last_start or (end[0] > last_start[1] if has_ends else start == _EARLIEST)
    ]


def _two_places(record: StationRow, group: list[StationRow], source: Origin) -> InputError:
    other, apart_km = _farthest(record, group)
    return source.error(
        other,
        f"{other.station.code} is at two places: here and {apart_km:,.2f} km away on "
        f"{record.place}; correct one, or give each its own code",
    )


def _epoch(record: StationRow, source: Origin) -> tuple[Span, Span]:
    try:
        return parse_date(record.start) or _EARLIEST, parse_date(record.end) or _LATEST
    except ValueError as error:
        raise source.error(record, error) from error


def _is_dated(record: StationRow) -> bool:
    try:
        return any([parse_date(record.start), parse_date(record.end)])
    except ValueError:
        return False


def _last_instant(record: StationRow) -> datetime:
    try:
        return (parse_date(record.end) or _LATEST)[1]
    except ValueError:
        return datetime.max


def _has_ended(record: StationRow, now: datetime) -> bool:
    return _last_instant(record) < now


def _farthest(record: StationRow, group: list[StationRow]) -> tuple[StationRow, float]:
    others = {_position(other): other for other in group if _position(other) != _position(record)}
    if not others:
        return record, 0.0
    apart_km = distance_km(*_position(record), *zip(*others, strict=True))
    return list(others.values())[apart_km.argmax()], float(apart_km.max())


def _position(record: StationRow) -> tuple[float, float]:
    return record.station.latitude, record.station.longitude


def _recoded(record: StationRow, code: str) -> StationRow:
    return replace(record, station=replace(record.station, code=code))


def _grouped(
    records: list[StationRow], key: Callable[[StationRow], Hashable]
) -> list[list[StationRow]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())
