"""Station epochs: when each row of a station list was open, and which rows are current."""

from datetime import UTC, datetime

from problems.errors import InputError
from problems.formats.files.dates import Span, parse_date
from problems.formats.stations.rows import StationRow
from problems.loading.origin import Origin, codes, lost_codes
from problems.wording import counted

_CLOSED = {"closed", "retired", "removed", "inactive", "decommissioned", "abandoned"}
_EARLIEST, _LATEST = (datetime.min, datetime.min), (datetime.max, datetime.max)
_NEVER = datetime(2099, 1, 1)  # FDSN text closes an open epoch in 2599, and others from 2099 on


def open_on(records: list[StationRow], date: str, source: Origin) -> list[StationRow]:
    """Return the records whose epoch overlaps the date, and note what is left out."""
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
    if shut := lost_codes(records, kept):
        source.note(f"left out {counted(len(shut), 'station')} not open on {date}", shut)
    open_codes = set(codes(kept))
    others = count_entries([r for r in records if r.station.code in open_codes]) - count_entries(
        kept
    )
    if others:
        source.note(f"left out {counted(others, 'row')} of epochs other than {date}")
    return kept


def count_entries(records: list[StationRow]) -> int:
    """Count the records, taking the channels that an inventory lists under one station as one."""
    return len({record.entry or id(record) for record in records})


def note_closed(records: list[StationRow], source: Origin) -> None:
    """Note the stations that are closed.

    They are counted unless a date is given, and would otherwise flatter the array unnoticed.
    """
    now = datetime.now(UTC).replace(tzinfo=None)
    ended = [record for record in records if last_instant(record) < now]
    if ended:
        source.note(
            f"counts {counted(len(ended), 'closed station')}; "
            "set [stations] date to keep only those open on one day",
            codes(ended),
        )
    marked = [r for r in records if r.status in _CLOSED and last_instant(r) >= now]
    if marked:
        source.note(
            f"counts {counted(len(marked), 'station')} with the status {marked[0].status}; "
            "delete the rows of those that will not record",
            codes(marked),
        )


def latest(group: list[StationRow], source: Origin) -> list[StationRow]:
    """Drop a station's records that had ended, or been replaced, when its last one began.

    An epoch that was never closed is replaced by a later one of the same sensor.
    """
    epochs = [(record, *_epoch(record, source)) for record in group]
    last_start = max(start for _, start, _ in epochs)
    newest = {r.sensor_key: start for r, start, _ in sorted(epochs, key=lambda epoch: epoch[1])}
    current = [
        (record, end)
        for record, start, end in epochs
        if start in (last_start, _EARLIEST if end == _LATEST else None)
        or (start == newest[record.sensor_key] if end == _LATEST else end[0] > last_start[1])
    ]
    # Of a station's sensors, those that still record count.
    running = [record for record, end in current if end == _LATEST or not any(record.sensor_key)]
    return running or [record for record, _ in current]


def last_begun(group: list[StationRow], source: Origin) -> list[StationRow]:
    """Drop the open epochs that began before the last epoch did, whatever their sensors."""
    epochs = [(record, *_epoch(record, source)) for record in group]
    last_start = max(start for _, start, _ in epochs)
    return [r for r, start, end in epochs if start in (last_start, _EARLIEST) or end != _LATEST]


def is_dated(record: StationRow) -> bool:
    try:
        return any([parse_date(record.start), parse_date(record.end)])
    except ValueError:
        return False


def last_instant(record: StationRow) -> datetime:
    try:
        return (parse_date(record.end) or _LATEST)[1]
    except ValueError:
        return datetime.max


def _epoch(record: StationRow, source: Origin) -> tuple[Span, Span]:
    try:
        start, end = parse_date(record.start), parse_date(record.end)
    except ValueError as error:
        raise source.error(record, error) from error
    return start or _EARLIEST, end if end and end[0] < _NEVER else _LATEST
