"""Which column of a station table holds what, judging by its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from problems.formats.files.headers import STATION_WORDS, words
from problems.formats.files.numbers import Axis


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_AXIS_WORDS = {
    "latitude": _set(
        "lat lats latitude latitudes latitud latitudine lattitude breite breitengrad enlem широта"
    ),
    "longitude": _set(
        "lon lons long lng longitude longitudes longitud longitudine longtitude lange laenge "
        "langengrad boylam долгота"
    ),
}
_EVENT = _set("hypocenter hypocentre hypo hyp epicenter epicentre epi event ev evt eq earthquake")
_NO_POSITION = _EVENT | _set("source src origin error err uncertainty sigma max fault period")
_DEGREES = _set("deg degs degree degrees d dd")
_UNITS = _DEGREES | _set("dec decimal in wgs 84 n s e w north south east west")
_MINUTES, _SECONDS = _set("min mins minute minutes m"), _set("sec secs second seconds")
_HEMISPHERE = _set("hemisphere hem hemi dir direction ref ns ew")
_NEGATIVE = {"latitude": _set("s south"), "longitude": _set("w west")}
_MAGNITUDE = _set("mag magnitude magnitud magnitudo mw ml")
_OTHER_COSTS = _set("setup up running annual yearly year yr operating operation maintenance")
_LINKS = _set("of the de del della da do la le du des der")

# Each role's spellings, the most telling first. In a compound, any language's words stand for
# station, code and name, in either order.
_MEANINGS = {
    "station": "estacion estacao stazione stanice stacja istasyon stasiun станции станция",
    "code": "codigo codice kod kode kodu sigla код",
    "name": "nombre nome nom nama naam navn adi nazwa название",
}
_SPELLINGS = {
    "code": "stationcode stacode stncode stcode statcode stationcd sitecode code "
    "staid stationid stnid station sta stn stat kstnm netsta networkstation stations "
    "siteid site stationnumber stationno stano stnno stationsequencenumber "
    "id stnm stationscode stationlabel seedcode siteno sitenumber mark "
    "customsiteid",
    "name": "stationname sitename staname stnname name longname station site description "
    "location place locality stationsname",
    "network": "network net networkcode netcode stanetwork stationnetwork knetwk netid networkid "
    "red rete rede reseau netz",
    "channel": "channel cha chan channelcode channels",
    "location": "locationcode loccode locid locationid khole loc",
    "sensor": "instrument instruments instrumenttype insttype sensor sensors sensortype "
    "sensordescription sensormodel",
    "start": "starttime startdate start begin begindate begintime ondate datestart opened open "
    "opendate installed installdate installationdate",
    "end": "endtime enddate end offdate dateend closed close closedate removed stop stopdate",
    "cost": "cost costs sitecost totalcost installationcost installcost price",
    "status": "status",
    "action": "action",
}
_LAST_RESORTS = ("label", "rsn", "identifier", "ident")  # codes, where nothing else names a row


@dataclass(frozen=True)
class AngleColumns:
    """The columns of one coordinate. Its minutes and seconds may have columns of their own."""

    degrees: int
    negative: bool = False  # the header says south or west
    rest: tuple[int, ...] = ()  # minutes, seconds and hemisphere, if apart

    def text(self, cells: Sequence[str]) -> str:
        return " ".join(cells[index] for index in (self.degrees, *self.rest)).strip()


def find_roles(header: Sequence[str]) -> dict[str, int]:
    """Map each role that the header names, other than the coordinates, to its column."""
    spelt = [_spelling(cell) for cell in header]
    spelt = [re.sub(r"(?<=cost)(?:in)?k?[a-z]{3}$|(?<=date|time)utc$", "", cell) for cell in spelt]
    roles: dict[str, int] = {}
    for role, spellings in _SPELLINGS.items():
        named = (spelt.index(spelling) for spelling in spellings.split() if spelling in spelt)
        column = next((index for index in named if index not in roles.values()), None)
        if column is not None:
            roles[role] = column
    costs = [index for index, cell in enumerate(header) if _is_purchase_cost(cell)]
    if len(costs) == 1:
        roles["cost"] = costs[0]
    if "channel" in roles and "name" in roles and spelt[roles["name"]] == "location":
        roles["location"] = roles.pop("name")
    spare = [word for word in _LAST_RESORTS if word in spelt]
    if spare and not roles.keys() & {"code", "name"}:
        roles["code"] = spelt.index(spare[0])
    return roles


def _is_purchase_cost(cell: str) -> bool:
    found = words(cell)
    return "cost" in found and not _OTHER_COSTS.intersection(found)


def _spelling(cell: str) -> str:
    found = [
        next((meaning for meaning, others in _MEANINGS.items() if word in others.split()), word)
        for word in words(re.sub(r"[(\[（].*", "", cell))
        if word not in _LINKS
    ]
    if len(found) == 2 and found[0] in ("code", "name", "id") and found[1] in STATION_WORDS:
        found.reverse()
    return "".join(found)


def is_catalogue(header: Sequence[str]) -> bool:
    """Tell whether a table lists earthquakes: it has magnitudes, and no word for a station."""
    found = {word for cell in header for word in words(cell)}
    located = found & _set("depth dep time date origin profundidad")
    sized = any("".join(words(cell)) in _MAGNITUDE for cell in header)
    return bool(sized and located) and not (found | {*map(_spelling, header)}) & STATION_WORDS


def is_flatfile(header: Sequence[str]) -> bool:
    """Tell whether a table is a flatfile, in which each row is a recording of an earthquake."""
    return any(_EVENT.intersection(words(cell)) for cell in header)


def plausible_columns(header: Sequence[str], axis: Axis) -> list[tuple[int, int]]:
    """List (rank, column) for each column that may hold this coordinate, the likeliest first."""
    ranked = []
    for index, cell in enumerate(header):
        others = _qualifiers(cell, axis)
        if others is not None and not others & (_NO_POSITION | _MINUTES | _SECONDS | _HEMISPHERE):
            plain = others <= _UNITS | STATION_WORDS
            ranked.append((0 if plain and others & STATION_WORDS else 1 if plain else 2, index))
    if ranked:
        return sorted(ranked)
    letter = "y" if axis == "latitude" else "x"
    return [(3, i) for i, cell in enumerate(header) if words(cell) in ([letter], ["point", letter])]


def angle_columns(header: Sequence[str], axis: Axis, column: int) -> AngleColumns:
    """Find the columns of minutes, seconds and hemisphere that go with a column of degrees."""
    rest: list[int] = []
    for part in (_MINUTES, _SECONDS | {"s"}, _HEMISPHERE):
        if "s" in part and not rest:
            continue  # seconds come with minutes only
        for index, cell in enumerate(header):
            others = _qualifiers(cell, axis)
            if others is None and index == column + len(rest) + 1:
                others = frozenset(words(cell)) if len(words(cell)) == 1 else None
                others = None if others and others & {"m", "dir", "direction", "ref"} else others
            if "".join(words(cell)) == ("ns" if axis == "latitude" else "ew"):
                others = frozenset({"hemisphere"})
            if others and others & part and index not in (column, *rest):
                rest.append(index)
                break
    said = set(words(header[column]))
    both_ways = said & {"n", "north", "e", "east", "negative", "neg"}
    return AngleColumns(column, bool(said & _NEGATIVE[axis]) and not both_ways, tuple(rest))


def _qualifiers(cell: str, axis: Axis) -> frozenset[str] | None:
    """Return a header's other words if it names this axis and no other, and else None."""
    found = frozenset(words(cell))
    named = [name for name, spellings in _AXIS_WORDS.items() if found & spellings]
    if named != [axis] or "name" in found:
        return None
    if found & _DEGREES:  # "Lat (deg min sec)" holds all three
        found -= _MINUTES | _SECONDS | {"s"} if found & _MINUTES else set()
    return found - _AXIS_WORDS[axis]
