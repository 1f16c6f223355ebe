"""Velocity models in a table with a header, or in the header of an .fsp file."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.headers import words
from problems.formats.files.numbers import (
    decimal_mark,
    is_blank,
    is_number,
    parse_number,
    ungrouped,
)
from problems.formats.files.table import Sheet, TableRow
from problems.formats.layers.gradients import count_gradients, marks_nodes
from problems.formats.layers.profile import Level, Profile, with_tops
from problems.wording import listing

_SPELLINGS = {
    "top": "depth dep top depthtop topdepth depthtotop layertop depthoflayertop z ztop "
    "profundidad profondita profondeur tiefe",
    "bottom": "bottom depthbottom bottomdepth depthtobottom",
    "thickness": "thickness layerthickness thick thk h espesor spessore epaisseur",
    "vp": "vp pvel pvelocity pwavevelocity velp alpha",
    "vs": "vs svel svelocity swavevelocity vels beta",
    "ratio": "vpvs vpvsratio",
    "density": "density dens den rho densidad densita densite dichte",
    "qp": "qp qa qalpha",
    "qs": "qs qb qbeta qmu",
    "q": "q",
}
_UNIT = "(?P<unit>|km|kms|kmsec|gm?c(?:m3?|c)|m|ms|msec|kgm3)"
_THOUSANDFOLD = {"m", "ms", "msec", "kgm3"}
_UNKNOWN = (999, 9999)  # in place of a speed or a density; so is a negative number


def is_layer_header(cells: Sequence[str]) -> bool:
    roles = {role for role, _, _ in _columns(cells)}
    return bool(roles & {"vp", "vs"}) and bool(roles & {"top", "bottom", "thickness"})


def table_profile(table: Sheet) -> Profile:
    levels = with_tops(_levels(table, from_fsp=False), table.path)
    if levels[0].values["top"] > 0:
        raise InputError(
            f"{table.path}, {levels[0].place}: the first layer starts at "
            f"{levels[0].values['top']:g} km, not at 0; if the depths are the layers' bottoms, "
            "call the column bottom_km"
        )
    return _profile(table, levels)


def fsp_profile(text: str, path: Path, notes: list[str]) -> Profile:
    table = _fsp_table(text, path)
    levels = with_tops(_levels(table, from_fsp=True), path)
    tops_km = [level.values["top"] for level in levels]
    if tops_km[0] <= 0:
        return _profile(table, levels)
    notes.append(
        f"{path.name}: the first layer's depth is {tops_km[0]:g} km, not 0, so the depths "
        "were read as the layers' bottoms"
    )
    return Profile([one.having(top=km) for one, km in zip(levels, [0.0, *tops_km], strict=False)])


def _profile(table: Sheet, levels: list[Level]) -> Profile:
    """Build a profile from a table's levels, deciding whether they are layers or nodes.

    A header that speaks of tops, bottoms or thicknesses rules out nodes.
    """
    assert table.header is not None
    said = " ".join(table.header.cells).lower()
    of_layers = "top" in said or bool({"bottom", "thickness"} & levels[0].values.keys())
    return Profile(levels, not of_layers and marks_nodes(levels) and count_gradients(levels) > 0)


def _columns(header: Sequence[str]) -> list[tuple[str, int, float]]:
    """List each known column's role, its index, and the divisor that gives km, km/s or g/cm3."""
    found = []
    for index, cell in enumerate(header):
        spelt = "".join(words(cell))
        for role, spellings in _SPELLINGS.items():
            if match := re.fullmatch(f"(?:{spellings.replace(' ', '|')}){_UNIT}", spelt):
                found.append((role, index, 1e3 if match["unit"] in _THOUSANDFOLD else 1.0))
    return found


def _fsp_table(text: str, path: Path) -> Sheet:
    lines = [
        TableRow(number, line.lstrip("% \t").split())
        for number, line in enumerate(text.split("\n", 999)[:999], 1)
        if line.lstrip().startswith("%")
    ]
    start = next((n + 1 for n, row in enumerate(lines) if is_layer_header(row.cells)), len(lines))
    rows: list[TableRow] = []
    for row in lines[start:]:
        if row.cells and is_number(row.cells[0]):
            rows.append(row)
        elif row.cells and not row.cells[0].startswith("["):
            break
    if not rows:
        raise InputError(f"{path} holds no velocity model; give [medium] vs_km_s or another file")
    return Sheet(path, lines[start - 1], rows)


def _levels(table: Sheet, from_fsp: bool) -> list[Level]:
    assert table.header is not None
    header, rows = table.header.cells, table.rows
    if len(rows) > 1 and not any(map(is_number, rows[0].cells)):  # units
        if len(rows[0].cells) == len(header):
            joined = [" ".join(pair) for pair in zip(header, rows[0].cells, strict=True)]
            header = [
                new if _columns([new]) else old for old, new in zip(header, joined, strict=True)
            ]
        rows = rows[1:]
    columns = _columns(header)
    roles = [role for role, _, _ in columns]
    for role in roles:
        if roles.count(role) > 1:
            raise table.error(table.header, f"two columns could be {role}; rename or delete one")
    for role in {"vs", "density"} - set(roles):
        hints = ("vs", "shear") if role == "vs" else ("dens", "rho")
        known = [index for _, index, _ in columns]
        for cell in (c for i, c in enumerate(header) if i not in known):
            if any(hint in cell.lower() for hint in hints):
                name = "vs_km_s" if role == "vs" else "density_g_cm3"
                raise table.error(table.header, f"no {name} column among {listing(header, 12)}")
    mark = decimal_mark(cell for row in rows for cell in row.cells)
    qs = ["".join(r.cells[at : at + 1]) for r in rows for role, at, _ in columns if role[0] == "q"]
    whole_qs = any(map(str.isdigit, qs)) and not decimal_mark(qs)
    levels = []
    for row in rows:
        cells, values = table.padded(row), {}
        for role, index, divisor in columns:
            # With no decimals anywhere, 2,000 is still two thousand where 2 would be absurd.
            own_mark = mark or ("." if divisor > 1 or role[0] == "q" else "")
            if role[0] == "q" and whole_qs:
                own_mark = "," if "." in cells[index] else "."
            try:
                value = _value(ungrouped(cells[index], own_mark), role, row is rows[-1])
            except ValueError as error:
                raise table.error(row, error) from error
            if not _is_unknown(value, role, divisor, from_fsp):
                values[role] = value / divisor
        levels.append(Level(table.place(row), values))
    return levels


def _value(text: str, role: str, is_last: bool) -> float:
    """Parse one cell of a layer. An optional value that is left blank gives NaN."""
    if role[0] == "q" or role == "density" or (is_last and role in ("bottom", "thickness")):
        if text.lower() in ("inf", "infinity", "∞"):
            return math.inf
        if is_blank(text) and (text.lower() != "nan" or role == "density"):
            return math.nan
    return parse_number(text, "the depth" if role in ("top", "bottom") else role)


def _is_unknown(value: float, role: str, divisor: float, from_fsp: bool) -> bool:
    if role == "density":
        return not value > 0 or (divisor == 1 and value in _UNKNOWN)
    if role in ("vp", "vs"):
        return from_fsp and (value < 0 or value in _UNKNOWN)
    return math.isnan(value) or (from_fsp and role[0] == "q" and value <= 0)
