"""Reading the TOML problem file into settings, and saying in plain words what is wrong with it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from problems.errors import InputError
from problems.formats.files.text import read_text
from problems.limits import MAX_PROBLEM_FILE_MB
from problems.loading import settings
from problems.wording import nearest, quoted

_Tables = dict[str, type[settings.SettingsTable]]
_TABLES: _Tables = {
    "": settings.Settings,
    "fault": settings.FaultSettings,
    "fault.segment": settings.SegmentSettings,
    "rupture": settings.RuptureSettings,
    "medium": settings.MediumSettings,
    "recording": settings.RecordingSettings,
    "errors": settings.ErrorSettings,
    "uncertainty": settings.UncertaintySettings,
    "search": settings.SearchSettings,
    "warning": settings.WarningSettings,
    "shaking": settings.ShakingSettings,
    "money": settings.MoneySettings,
    "outages": settings.OutageSettings,
    "instruments.kind": settings.InstrumentSettings,
    "stations": settings.StationSettings,
    "sites": settings.SiteSettings,
    "sites.raster": settings.RasterSettings,
}
_REGION_TABLES: _Tables = _TABLES | {
    "": settings.RegionSettings,
    "earthquake": settings.EarthquakeSettings,
    "search": settings.RegionSearchSettings,
}
_REPEATED_TABLES = ("earthquake", "rupture", "fault.segment", "sites.raster")
_DEMANDS = {
    "float_type": "should be a number, without quotes",
    "int_type": "should be a whole number",
    "string_type": "should be text in quotes",
    "bool_type": "should be true or false, without quotes",
    "dict_type": 'should be like {{ column = "value" }}',
    "finite_number": "should be a finite number",
    "string_too_short": "should name a file",
    "greater_than": "should be more than {gt:g}",
    "greater_than_equal": "should be at least {ge:g}",
    "less_than": "should be less than {lt:g}",
    "less_than_equal": "should be at most {le:g}",
    "value_error": "{error}",
}
_SYNTAX_HINTS = (
    (r"^```", "delete this line"),
    (r"=\s*[“”‘’]|[“”‘’]$", "use straight quotes"),
    (r'".*\\', "write paths with / or in single quotes"),
    (r"=\s*-?\d+,\d", "write decimals with a point"),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "write a digit on each side of the decimal point"),
    (r"=\s*-?0\d+\s*(#|$)", "leave out the leading zero"),
    (r"=\s*(True|TRUE|False|FALSE|yes|no)\s*(#|$)", "write true or false"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"[\u00a0−–]", "retype the spaces and minus signs"),
)


def read_settings(path: Path, notes: list[str]) -> settings.Settings | settings.RegionSettings:
    text = read_text(path, notes, MAX_PROBLEM_FILE_MB)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, error)) from error
    version = document.get("format", settings.FORMAT)
    if version != settings.FORMAT:
        raise InputError(
            f"{path}: format = {quoted(version)}, but this version of stationopt reads "
            f"format = {settings.FORMAT}{', without quotes' if isinstance(version, str) else ''}"
        )
    regional = any(key.lower().startswith("earthquake") for key in document)
    kind = settings.RegionSettings if regional else settings.Settings
    if misplaced := document.keys() & settings.Settings.model_fields - kind.model_fields.keys():
        raise InputError(
            f"{path} lists earthquakes, so [{min(misplaced)}] belongs in each earthquake's own file"
        )
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the misspelling is the cause.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(
            f"{path}: {_explain(first, document, _REGION_TABLES if regional else _TABLES)}"
        ) from error


def _syntax_message(path: Path, text: str, error: Exception) -> str:
    if path.suffix.lower() not in (".toml", ".txt", ""):
        return f"{path} is not a problem file, which is TOML; `stationopt init` writes one"
    place = re.search(r" \(at line (\d+), column \d+\)", str(error))
    if place is None:
        return f"{path} is not valid TOML: {error}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    cause = str(error)[: place.start()]
    if cause == "Cannot overwrite a value":
        cause = "this is already set above"
    if cause.startswith("Cannot") and line.strip("[] ") == "stations":
        cause = "for several files, head each table [[stations]]"
    hint = next((f"; {hint}" for sign, hint in _SYNTAX_HINTS if re.search(sign, line)), "")
    return f"{path}, line {place[1]}: {quoted(line)} is not valid TOML ({cause}){hint}"


def _explain(error: ErrorDetails, document: dict[str, Any], tables: _Tables) -> str:
    *parents, key = (part for part in error["loc"] if isinstance(part, str))
    table = ".".join(parents)
    place = f"[{table}] " if table else ""
    if table == "instruments" or (not table and key == "instruments"):
        return "[instruments] lists each kind as in mems = { cost = 0.1 }"
    if table.startswith("instruments."):
        table, place = "instruments.kind", f"[instruments] {parents[1]}: "
    if table in _REPEATED_TABLES or (table == "stations" and isinstance(document[table], list)):
        place = f"[[{table}]] number {int(error['loc'][len(parents)]) + 1}: "
    if error["type"] == "extra_forbidden":
        return place + _unknown_key(table, key, tables)
    if error["type"] == "missing":
        return f"{place}{key} is missing" if table else f"the [{key}] table is missing"
    if error["type"] == "model_type":
        if key == "fault" and isinstance(error["input"], list):
            return "write several segments as [[fault.segment]], not [[fault]]"
        return f"{key} should be a table, headed [{'.'.join([*parents, key])}]"
    context: dict[str, Any] = error.get("ctx", {})
    demand = _DEMANDS.get(error["type"])
    cause = demand.format(**context) if demand else error["msg"].removeprefix("Input ")
    return f"{place}{key} {cause}, not {quoted(error['input'])}"


def _unknown_key(table: str, key: str, tables: _Tables) -> str:
    known = list(tables[table].model_fields)
    homes = [
        f"in [{name}]" if name else "above the first table"
        for name, model in tables.items()
        if key in model.model_fields and "." not in name
    ]
    meant = nearest(key, known)
    if meant and (not homes or meant in key or key in meant):
        return f"unknown key {quoted(key)}; did you mean {meant}?"
    if homes:
        return f"unknown key {quoted(key)}; it belongs {' or '.join(homes)}"
    return f"unknown key {quoted(key)}; the keys here are {', '.join(known)}"
