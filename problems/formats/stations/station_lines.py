"""Stations in the files of location programs: Hypoinverse, SEISAN, NonLinLoc and CSS."""

import re

from problems.errors import InputError
from problems.formats.files.kinds import InputFile
from problems.formats.files.numbers import AXES, parse_angle, parse_number
from problems.formats.files.signatures import (
    OLD_HYPOINVERSE_LINE,
    STATION_LINES,
    FileFormat,
    holds_position,
    is_station_remark,
)
from problems.formats.stations.rows import StationRow, make_record, note_unplaced

_CSS_NULL = -999
_NONLINLOC_PARTS = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}  # values to a coordinate


def line_records(document: InputFile, notes: list[str]) -> list[StationRow]:
    form = STATION_LINES[document.format]
    found, unplaced, unmarked = [], [], False
    for number, line in enumerate(document.text.split("\n"), 1):
        line, place = line.rstrip()[:400], f"line {number}"
        if is_station_remark(line):
            continue
        match = re.fullmatch(form, line)
        if match is None and document.format is FileFormat.HYPOINVERSE:
            match = re.fullmatch(OLD_HYPOINVERSE_LINE, line)
        try:
            if match is None:
                if _should_be_station(line, document.format):
                    raise ValueError(f"this line is not laid out as in {document.format.value}")
                if line.split()[0] == "INCLUDE":
                    notes.append(f"{document.path.name}: the file included on {place} is not read")
                continue
            fields = {key: value.strip() for key, value in match.groupdict("").items()}
            position = _position(fields, match)
            if _CSS_NULL in position:
                unplaced.append(f"{fields['code']} on {place}")
            else:
                found.append(make_record(_described(fields), *position, place))
        except ValueError as error:
            raise InputError(f"{document.path}, {place}: {error}") from error
        unmarked |= fields.get("ew") == ""
    if unmarked:
        notes.append(f"{document.path.name}: a longitude without a letter is west in this format")
    note_unplaced(unplaced, document.path, notes)
    return found


def _should_be_station(line: str, file_format: FileFormat) -> bool:
    """Tell whether a line that does not match the format was meant to be a station.

    SEISAN's file goes on with a velocity model, and NonLinLoc's with other statements.
    """
    if file_format is FileFormat.NONLINLOC:
        return line.split()[0] in ("GTSRCE", "LOCSRCE")
    is_model = file_format is FileFormat.SEISAN and re.match(r"\s*\d{0,3}\.", line)
    return holds_position(line) and not is_model


def _described(fields: dict[str, str]) -> dict[str, str]:
    roles = ("code", "name", "network", "channel", "location", "start", "end")
    return {role: fields[role] for role in roles if fields.get(role, "").strip("-")}


def _position(fields: dict[str, str], match: re.Match[str]) -> tuple[float, float]:
    if "latitude" in fields:
        return parse_number(fields["latitude"], "latitude"), float(fields["longitude"])
    if "position" in fields:
        kind, *values = fields["position"].split()
        if kind not in _NONLINLOC_PARTS:
            raise ValueError(f"the position is {kind}; give it in degrees, as LATLON")
        size = _NONLINLOC_PARTS[kind]
        if len(values) < 2 * size:
            raise ValueError(f"{kind} needs {2 * size} values for the position")
        texts = [" ".join(values[:size]), " ".join(values[size : 2 * size])]
    else:
        texts = [
            f"{fields[side]} {_minutes(match[side + '_min'])} {fields[letter] or usual}"
            for side, letter, usual in (("north", "ns", "N"), ("east", "ew", "W"))
        ]
    return parse_angle(texts[0], AXES[0]), parse_angle(texts[1], AXES[1])


def _minutes(field: str) -> str:
    """Return a field of minutes with its decimal point, which SEISAN may omit to gain a digit."""
    digits = field.replace(" ", "0")
    return digits if "." in digits else f"{digits[:2]}.{digits[2:]}"
