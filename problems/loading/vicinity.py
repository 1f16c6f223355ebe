"""Stations by their distance from the fault: which to leave out, and which must be mistyped."""

from collections.abc import Iterator

import numpy as np

from problems.errors import InputError
from problems.formats.stations.rows import StationRow
from problems.limits import MAX_DISTANCE_KM
from problems.loading.origin import Origin, codes
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.wording import counted

_SUSPECT_KM = 150  # nearer than this, a position needs no other explanation
_SUSPECT_RATIO = 4  # how much nearer the corrected position must be


def distances_km(records: list[StationRow], fault: Fault) -> Floats:
    return fault.distance_km(*_degrees(records))


def check_signs(
    records: list[StationRow], fault: Fault, within_km: float | None, source: Origin
) -> None:
    """Look for swapped coordinates or a wrong sign in positions far from the fault.

    Refuse such a mistake where it alone explains a position, and otherwise note it. A national list
    may truly hold a station at the mirror image of the fault, but then it also holds others that no
    such mistake explains.
    """
    away_km = distances_km(records, fault)
    if away_km.max() <= _SUSPECT_KM:
        return
    beyond = away_km > MAX_DISTANCE_KM
    for cause, mended_km in _mended_distances(records, fault):
        suspect = (away_km > _SUSPECT_KM) & (mended_km * _SUSPECT_RATIO < away_km)
        suspect &= mended_km <= MAX_DISTANCE_KM
        if not suspect.any():
            continue
        all_wrong = away_km.min() > _SUSPECT_KM and suspect.mean() > 0.5
        if all_wrong or (beyond.any() and suspect[beyond].all()):
            index = int(np.argmax(suspect if all_wrong else beyond))
            station = records[index].station
            raise source.error(
                records[index],
                f"{station.code} at latitude {station.latitude:.10g}, longitude "
                f"{station.longitude:.10g} is {away_km[index]:,.0f} km from the fault; "
                f"{cause} (it would then be {mended_km[index]:,.0f} km away). "
                "If the station is right, check the fault's position",
            )
        near = suspect & (mended_km <= (within_km or _SUSPECT_KM / _SUSPECT_RATIO))
        if near.any():
            doubted = codes(record for record, flag in zip(records, near, strict=True) if flag)
            source.note(f"check {counted(len(doubted), 'far position')}: {cause}", doubted)


def within(
    records: list[StationRow], fault: Fault, within_km: float, table: str | None, source: Origin
) -> list[StationRow]:
    """Keep the stations that have a record within `within_km` of the fault.

    All records of such a station are kept, so that merging still sees them.
    """
    away_km = distances_km(records, fault)
    keys = [(record.network, record.station.code) for record in records]
    near = {key for key, km in zip(keys, away_km, strict=True) if km <= within_km}
    if not near:
        reach = f"[{table}] within_km = {within_km:g}" if table else f"{within_km:,g} km"
        raise InputError(
            f"{source.label}: nothing lies within {reach} of the fault; the nearest is "
            f"{records[away_km.argmin()].station.code}, {away_km.min():,.1f} km away"
        )
    far = [code for network, code in dict.fromkeys(keys) if (network, code) not in near]
    if far:
        source.note(
            f"left out {counted(len(far), 'station')} more than {within_km:g} km from the fault",
            far,
        )
    return [record for record, key in zip(records, keys, strict=True) if key in near]


def check_reach(records: list[StationRow], fault: Fault, table: str | None, source: Origin) -> None:
    away_km = distances_km(records, fault)
    beyond = np.flatnonzero(away_km > MAX_DISTANCE_KM)
    if len(beyond):
        record = records[beyond[0]]
        others = f", as are {len(beyond) - 1:,} more" if len(beyond) > 1 else ""
        cut = f", or set [{table}] within_km to leave out what is far away" if table else ""
        raise source.error(
            record,
            f"{record.station.code} is {away_km[beyond[0]]:,.0f} km from the fault, beyond the "
            f"limit of {MAX_DISTANCE_KM:,} km{others}; check the coordinates{cut}",
        )


def _mended_distances(records: list[StationRow], fault: Fault) -> Iterator[tuple[str, Floats]]:
    latitude, longitude = _degrees(records)
    west, south = fault.frame.longitude < 0, fault.frame.latitude < 0
    lost, stray = "a {} {} seems to lack its minus sign", "the {} seems to have a stray minus sign"
    mends = {
        lost.format("west", "longitude") if west else stray.format("longitude"): (1, -1),
        lost.format("south", "latitude") if south else stray.format("latitude"): (-1, 1),
        "latitude and longitude both seem to have the wrong sign": (-1, -1),
    }
    for cause, (north, east) in mends.items():
        yield cause, fault.distance_km(north * latitude, east * longitude)
    swapped_km = fault.distance_km(longitude.clip(-90, 90), latitude)
    yield "latitude and longitude seem swapped", np.where(abs(longitude) <= 90, swapped_km, np.inf)


def _degrees(records: list[StationRow]) -> tuple[Floats, Floats]:
    latitude, longitude = np.array([(r.station.latitude, r.station.longitude) for r in records]).T
    return latitude, longitude
