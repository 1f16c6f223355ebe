"""A station's latency, Vs30, group and setup cost, from the further columns of its list."""

from dataclasses import replace
from typing import Any

from problems.formats.files.columns import (
    CURRENCIES,
    METRES_PER_SECOND,
    SECONDS,
    Columns,
    Quantity,
)
from problems.formats.stations.rows import StationRow

# The column in which a layout file keeps each of these fields of a `Station`.
ATTRIBUTE_COLUMNS = {
    "latency_s": "latency_s",
    "vs30_m_s": "vs30",
    "group": "group",
    "setup_cost": "setup_cost",
}

_LATENCY = Quantity(
    "latency_s",
    "latency datalatency stationlatency telemetrylatency meanlatency medianlatency "
    "averagelatency avglatency delay datadelay telemetrydelay latencia latenza latenz",
    SECONDS,
    least=0,
)
_VS30 = Quantity(
    "vs30",
    "vs30 avs30 sitevs30 stationvs30 measuredvs30 preferredvs30 vs30preferred",
    METRES_PER_SECOND,
    least=0,
    placeholders=(0, -1),
)
_SETUP_COST = Quantity(
    "setup_cost",
    "setupcost setupcosts sitesetupcost costsetup costofsetup setup setupprice",
    CURRENCIES,
    least=0,
)
_GROUP = "group groupname groupid stationgroup outagegroup failuregroup grupo gruppo gruppe groupe"
_SLOWEST_VS30_M_S = 10  # no ground is this slow, so a column of such values is in km/s


def with_attributes(records: list[StationRow], columns: Columns) -> list[StationRow]:
    """Return the records with the attributes that `columns`, which holds the same rows, gives.

    A latency or a Vs30 that is no number, such as a site class, is left out with a note, since
    most commands do not need it. A negative value raises `InputError`.
    """
    values: dict[str, list[Any]] = {
        "latency_s": columns.numbers(_LATENCY, lenient=True),
        "vs30_m_s": _vs30_m_s(columns),
        "group": [text or None for text in columns.texts(_GROUP)],
        "setup_cost": columns.numbers(_SETUP_COST),
    }
    completed = []
    for at, record in enumerate(records):
        given = {key: column[at] for key, column in values.items() if column[at] is not None}
        if given:
            record = replace(record, station=replace(record.station, **given))
        completed.append(record)
    return completed


def _vs30_m_s(columns: Columns) -> list[float | None]:
    speeds = columns.numbers(_VS30, lenient=True)
    if 0 < max(filter(None, speeds), default=0) < _SLOWEST_VS30_M_S:
        columns.note(f"took {columns.find(_VS30)} to be in km/s")
        return [speed and round(1000 * speed, 6) for speed in speeds]
    return speeds
