"""Writing a problem file in which every key is explained."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from problems.model.uncertainty import Uncertainty

_INTRODUCTION = "# A stationopt problem. Paths are relative to this file. Remove a # to use a line."
_COMMENT_COLUMN = 32

_HEADINGS = {
    "earthquake": "One table for each earthquake of the region.",
    "fault": "The fault on which the earthquake is expected.",
    "rupture": "How it breaks. Repeat the table for more scenarios; the worst one counts.",
    "medium": "The crust: a file of layers, or a uniform half-space.",
    "recording": "The records that will be inverted.",
    "errors": "Sigma's assumptions: standard deviations of what the inversion takes as known.",
    "uncertainty": "How little is known beforehand: the expected error's assumptions.",
    "search": "What a search minimizes unless --criterion says otherwise.",
    "instruments": "What --budget may buy; without a line here, accelerometers.",
    "stations": "The network as it stands. For several files, head each table [[stations]].",
    "sites": "Where a new station may stand: on a grid, or on the sites in a file.",
}
_OF_ONE_FAULT = ("fault", "rupture", "medium", "recording", "errors", "uncertainty")
# Table, key: what it means, and an example that is shown as a comment when the key is not set.
_KEYS: dict[str, dict[str, tuple[str, Any]]] = {
    "region": {"life_years": ("of the stations, for the chance of an earthquake", 30)},
    "earthquake": {
        "file": ("a problem file; its own stations and sites do not count", None),
        "weight": ("how likely it is beside the others; or give all a rate_per_year", None),
        "rate_per_year": ("how often it happens; or give all a weight", None),
    },
    "fault": {
        "file": ("a SRCMOD or USGS model: geometry, mean slip, hypocentre", None),
        "latitude": ("centre of the top edge", None),
        "longitude": ("negative in the west", None),
        "top_km": ("depth of the top edge", None),
        "length_km": ("along strike", None),
        "width_km": ("down dip", None),
        "strike": ("degrees; the fault dips to the right of it", None),
        "dip": ("degrees, 0 to 90", None),
        "rake": ("degrees: 0 left-lateral, 90 thrust, 180 right-lateral", None),
        "slip_m": ("mean slip", None),
        "subfaults": ("along strike, down dip; more are much harder to resolve", None),
        "subfault_km": ("the size of the patches to resolve; smaller is much harder", None),
    },
    "rupture": {
        "name": ("as reports call it", None),
        "hypocenter_km": ("along strike from the fault's start, down dip", [5, 5]),
        "velocity_km_s": ("of the rupture front", None),
        "rise_time_s": ("by default the subfault's length over the velocity", 2.0),
        "ensemble": ("hypocentres from end to end x rupture velocities", "3x2"),
    },
    "medium": {
        "file": ("layers from a table or an .fsp file, in place of vs_km_s", "layers.csv"),
        "vs_km_s": ("S speed of a half-space, in place of file", 3.5),
        "density_g_cm3": ("of the half-space", None),
        "q": ("quality factor, where the file gives none", None),
    },
    "recording": {
        "interval_s": ("sampling; records are low-passed at 1 / (2 interval_s) Hz", None),
    },
    "errors": {
        "strike_deg": ("of each subfault's mechanism", 10),
        "dip_deg": ("", 10),
        "rake_deg": ("", 10),
        "amplitude_cm": ("noise in the records", 0.01),
        "time_s": ("of arrival times", 0.1),
        "travel_time_fraction": ("adds this part of the S travel time; by default 0", 0.03),
    },
    "uncertainty": {
        "slip_fraction": ("how rough the slip is, over its mean", Uncertainty.slip_fraction),
        "rupture_velocity_fraction": ("between ruptures", Uncertainty.rupture_velocity_fraction),
        "amplitude_fraction": ("how wrong the waves' size is", Uncertainty.amplitude_fraction),
    },
    "search": {
        "criterion": ('"expected" (the expected error) or "sigma"', None),
        "over_subfaults": ('"rms" of all subfaults, or the "worst" one', None),
    },
    "instruments": {
        "accelerometer": ("a kind's cost multiplies the site's", {"cost": 1}),
        "mems": ("a cheap sensor: noisy, and without long periods", {"cost": 0.1}),
        "gnss": ("long periods and the static offset", {"cost": 1}),
    },
    "stations": {
        "file": ("a table, StationXML or any other usual list", "stations.csv"),
        "kind": ("of those that no instrument column names", "gnss"),
        "date": ("keep the stations open on this day", "2004-09-28"),
        "within_km": ("leave out those farther from the fault", 100),
        "network": ("keep these networks", ["CE", "NP"]),
        "channel": ("keep the stations with such a channel", "HN?"),
        "instrument": ("keep the stations with such a sensor", "accelerometer"),
        "where": ("keep the rows with these values", {"status": "open"}),
    },
    "sites": {
        "file": ("permitted sites and their cost, in place of the grid", "sites.csv"),
        "spacing_km": ("of the grid", None),
        "margin_km": ("how far the grid reaches beyond the fault", None),
        "land": ("keep sites off the sea and lakes", True),
        "countries": ("keep sites in these", ["US"]),
        "within": ("polygons in which sites must lie", "county.geojson"),
        "exclude": ("polygons where no station may stand", "parks.kml"),
        "roads": ("lines that a site must be near", "roads.gpkg"),
        "road_km": ("how near", 0.5),
        "raster": ("a range on a GeoTIFF", [{"file": "slope.tif", "max": 15}]),
        "cost": ("of a station on land, for --budget", 1),
        "seafloor_cost": ("allows sites in the sea, at this cost", 10),
        "min_separation_km": ("from a new station to every other", 1),
    },
}


def problem_text(document: Mapping[str, Any], assumed: Sequence[str] = ()) -> str:
    """Format `document`, shaped as `tomllib` reads a problem file, as commented TOML."""
    comments = (line for text in assumed for line in textwrap.wrap(_toml(text)[1:-1], 96))
    lines = [_INTRODUCTION, *(f"# {line}" for line in comments), "format = 1"]
    lines.append(f"name = {_toml(document['name'])}")
    regional = "earthquake" in document
    if regional:
        lines += _key_lines("region", {}, explain=True)
    if provenance := document.get("provenance"):
        wrapped = textwrap.fill(
            _toml(" ".join(provenance.split()))[1:-1], 96, break_on_hyphens=False
        )
        lines += ["# Reports repeat this.", f'provenance = """\n{wrapped}"""']
    for table, heading in _HEADINGS.items():
        values = document.get(table, {})
        if table in (_OF_ONE_FAULT if regional else ["earthquake"]):
            continue
        if table in ("earthquake", "rupture"):
            lines += ["", f"# {heading}", *_repeated_lines(table, values)[1:]]
        elif values or any(example for _, example in _KEYS[table].values()):
            own = {key: value for key, value in values.items() if key != "segment"}
            lines += ["", f"# {heading}", f"[{table}]", *_key_lines(table, own, explain=True)]
            lines += _repeated_lines("fault.segment", values.get("segment", []))
    return "\n".join(lines) + "\n"


def _repeated_lines(table: str, entries: list[Mapping[str, Any]]) -> list[str]:
    """Return the lines of an array of tables, with comments on the first entry only."""
    lines = []
    for number, entry in enumerate(entries):
        lines += ["", f"[[{table}]]", *_key_lines(table.split(".")[0], entry, explain=number == 0)]
    return lines


def _key_lines(table: str, values: Mapping[str, Any], explain: bool) -> list[str]:
    if not explain:
        return [f"{key} = {_toml(value)}" for key, value in values.items()]
    lines = []
    for key in _KEYS[table] | dict(values):
        meaning, example = _KEYS[table].get(key, ("", None))
        if key in values:
            line = f"{key} = {_toml(values[key])}"
        elif example is not None:
            line = f"# {key} = {_toml(example)}"
        else:
            continue
        lines.append(f"{line:<{_COMMENT_COLUMN - 2}}  # {meaning}" if meaning else line)
    return lines


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml(key)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(key)} = {_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False)  # text and numbers are alike in JSON
