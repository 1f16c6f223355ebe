"""Velocity models as programs keep them: CPS, ISOLA, VELEST, TauP, fk and the SCEC platform."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.numbers import is_blank, is_number, parse_number
from problems.formats.files.table import Sheet, TableRow
from problems.formats.layers.gradients import marks_nodes
from problems.formats.layers.profile import Level, Profile, with_tops
from problems.formats.stations.header import is_station_header

_ROCK = ("vp", "vs", "density", "qp", "qs")
_FASTEST_KM_S = 14  # anywhere in the Earth
_DENSEST_G_CM3 = 20  # a greater number in fk's fourth column is Qs
_DENSEST_CRUST = 4  # g/cm3, of any solid slower than 8.5 km/s
_WORDS = {"top": "depth", "qp": "Qp", "qs": "Qs", "vp": "Vp", "vs": "Vs", "ratio": "Vp/Vs"}


def model96_profile(text: str, path: Path) -> Profile:
    table = _lines(text, path)
    start = next(n for n, row in enumerate(table.rows) if row.cells[-1].endswith("ISOTROPIC"))
    if table.rows[start].cells != ["ISOTROPIC"]:
        raise table.error(table.rows[start], "the model is not isotropic")
    levels = _levels(table, _data(table, table.rows[start:]), ("thickness", *_ROCK), 4)
    # A negative thickness lies above the datum, and a Q under 1 is the inverse.
    above_km = sum(min(0, level.values["thickness"]) for level in levels[:-1])
    for index, level in enumerate(levels):
        inverse = {q: 1 / level.values[q] for q in ("qp", "qs") if level.values.get(q, 1) < 1}
        levels[index] = level.having(thickness=abs(level.values["thickness"]), **inverse)
    return Profile(with_tops(levels, path, above_km))


def isola_profile(text: str, path: Path) -> Profile:
    table = _lines(text, path)
    start = next(n for n, row in enumerate(table.rows) if "number of layers" in row.text.lower())
    rows = _data(table, table.rows[start + 2 :])
    _check_count(table, table.rows[start + 1], rows)
    levels = _levels(table, rows, ("top", *_ROCK), 3)
    if levels[0].values["top"] > 0:  # as in AXITRA, from which the format comes
        levels = _levels(table, rows, ("thickness", *_ROCK), 3)
    return Profile(with_tops(levels, path))


def velest_profile(text: str, path: Path) -> Profile:
    """Read a VELEST model: a block of P speeds, then perhaps one of S speeds.

    The two blocks may have different depths.
    """
    table = _lines(text, path)
    rows = table.rows
    counts = [n for n, row in enumerate(rows) if re.match(r"\d+(\s+[^\d\s.+-]|$)", row.text)]
    counts = counts[1:] if counts[:2] == [0, 1] else counts  # a title that starts with a number
    blocks = []
    for speed, (start, end) in zip(("vp", "vs"), pairwise([*counts, len(rows)]), strict=False):
        _check_count(table, rows[start], block := _data(table, rows[start + 1 : end]))
        blocks.append(with_tops(_levels(table, block, (speed, "top"), 2), path))
    if not blocks:
        raise InputError(f"{path} has no line with the number of layers")
    levels = []
    for top in sorted({level.values["top"] for block in blocks for level in block}):
        holding = [[b[0], *(level for level in b if level.values["top"] <= top)] for b in blocks]
        levels.append(holding[0][-1].having(**holding[-1][-1].values | {"top": top}))
    return Profile(levels)


def taup_profile(text: str, path: Path) -> Profile:
    """Read a TauP model: .nd, which names discontinuities, or .tvel, with two lines of title."""
    bare = re.sub(r"(?s)/\*.*?(?:\*/|\Z)", lambda remark: "\n" * remark[0].count("\n"), text)
    table = _lines(bare, path)
    rows = [
        row
        for row in table.rows
        if any(map(is_number, row.cells)) and (row.line > 2 or all(map(is_number, row.cells)))
    ]
    levels = _levels(table, _data(table, rows), ("top", *_ROCK), 3)
    return Profile(with_tops(levels, path), nodes=True)


def bare_profile(table: Sheet, notes: list[str]) -> Profile:
    """Read a velocity model without a header, inferring the columns from their values."""
    rows = [replace(row, cells=_unremarked(row.cells)) for row in table.rows]
    data = _data(table, rows)
    counted = len(data[0].cells) == 1 and len(data) > 1
    if counted:
        _check_count(table, data[0], data := data[1:])
    names = _implied_names(table, data, counted)
    levels = _levels(table, data, names, 4 if names[3] == "thickness" else 3)
    for layer in (level.values for level in levels):
        if (
            layer.get("density", 0) > _DENSEST_CRUST
            and layer["vs"] > 0
            and layer.get("vp", 0) < 8.5
        ):
            cause = f"in the usual order of columns gives rock a density of {layer['density']:g}"
            raise _no_layers(table, f"has no header, and {cause}")
    levels = with_tops(levels, table.path)
    width = max(len(row.cells) for row in data)
    read_as = ", ".join(_WORDS.get(name, name) for name in names[:width])
    notes.append(f"{table.path.name} has no header and was read as {read_as}")
    return Profile(levels, nodes=names[0] == "top" and marks_nodes(levels))


def _implied_names(table: Sheet, rows: list[TableRow], counted: bool) -> tuple[str, ...]:
    values = [level.values for level in _levels(table, rows, ("z", "a", "b", "c"), 3)]
    first, second, third = ([layer[key] for layer in values] for key in "zab")
    fourth = [layer.get("c", 0) for layer in values]
    if _starts_with_rock(first, second, third, fourth):
        if {len(row.cells) for row in rows} != {4} or fourth[-1] != 0:
            raise _no_layers(
                table, "seems to start with speeds, so it is unclear where the thickness is"
            )
        speeds = ("vp", "vs") if first[0] > second[0] else ("vs", "vp")
        return (*speeds, "density", "thickness")
    if max(second + third) > _FASTEST_KM_S or any(
        is_station_header(r.cells) for r in table.rows[:20]
    ):
        raise _no_layers(table, "holds no speeds in km/s in its second and third columns")
    rising = first == sorted(first)
    # With fk's option -k the third column is Vp/Vs, which unlike Vs does not rise with depth.
    is_ratio = (
        min(third) >= 1.4
        and third[-1] <= min(third[0] + 0.15, 2.2)
        and 2.5 <= second[-1] <= 5
        and (len(rows) > 1 or values[0].get("c", 0) > _DENSEST_G_CM3)
    )
    if is_ratio or third[-1] > second[-1]:
        start = "top" if rising and first[0] <= 0 < first[-1] else "thickness"
        density = () if values[-1].get("c", 0) > _DENSEST_G_CM3 else ("density",)
        return (start, "vs", "ratio" if is_ratio else "vp", *density, "qs", "qp")
    if rising and first[0] <= 0:
        return ("top", *_ROCK)
    is_fk = table.path.suffix.lower().startswith(".fk")
    if counted or is_fk or not rising or len(rows) == 1:
        return ("thickness", *_ROCK)
    raise table.error(
        rows[0],
        "it is unclear whether the first column is thickness or depth; add a header such as "
        "thickness_km vp vs density, or bottom_km vp vs density",
    )


def _starts_with_rock(*columns: list[float]) -> bool:
    """Tell whether rows start with two speeds and a density, not a thickness and two speeds."""

    first, second, third, fourth = columns

    def are_speeds(one: list[float], other: list[float]) -> bool:
        return all(0 < 1.4 * vs <= vp <= _FASTEST_KM_S for vp, vs in zip(one, other, strict=True))

    speeds = are_speeds(first, second) or are_speeds(second, first)
    usual = are_speeds(second, third) or are_speeds(third, second)
    usual &= all(1 <= c <= _DENSEST_CRUST or c > _DENSEST_G_CM3 for c in fourth) or not any(fourth)
    # A third column that ends under 2.3 is Vp/Vs.
    return speeds and not usual and min(third) >= 1.2 and 2.3 <= third[-1] <= 3.6 and len(first) > 1


def _lines(text: str, path: Path) -> Sheet:
    rows = (
        TableRow(number, _unremarked(line.split()), line.strip())
        for number, line in enumerate(text.split("\n"), 1)
    )
    return Sheet(path, None, [row for row in rows if row.cells])


def _unremarked(cells: list[str]) -> list[str]:
    kept = list(takewhile(lambda cell: not cell.startswith(("#", "//", "!")), cells))
    return kept[: max((index + 1 for index, cell in enumerate(kept) if cell), default=0)]


def _data(table: Sheet, rows: list[TableRow]) -> list[TableRow]:
    """Return the rows from the first numeric one to the last, dropping titles and remarks."""
    numeric = [
        index
        for index, row in enumerate(rows)
        if 2 * sum(map(is_number, row.cells)) > len(row.cells)
        or sum(map(is_number, row.cells[:3])) == 3
    ]
    if not numeric:
        raise _no_layers(table, "holds no layers")
    return [row for row in rows[numeric[0] : numeric[-1] + 1] if row.cells]


def _no_layers(table: Sheet, cause: str) -> InputError:
    return InputError(
        f"{table.path} {cause}; a table of layers starts with a header such as "
        "depth_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs"
    )


def _check_count(table: Sheet, count: TableRow, rows: list[TableRow]) -> None:
    if not is_number(count.cells[0]) or float(count.cells[0].replace(",", ".")) != len(rows):
        raise table.error(count, f"{count.cells[0]} layers are announced, but {len(rows)} follow")


def _levels(table: Sheet, rows: list[TableRow], names: Sequence[str], needed: int) -> list[Level]:
    """Parse rows into levels, with one column for each of `names`.

    Columns past the first `needed` may be absent, and a Q or density of 0 means unknown.
    """
    levels = []
    for row in rows:
        cells = row.cells + [""] * (needed - len(row.cells))
        try:
            values = {
                name: parse_number(cell, f"column {number}")
                for number, (name, cell) in enumerate(zip(names, cells, strict=False), 1)
                if number <= needed or not is_blank(cell)
            }
        except ValueError as error:
            raise table.error(row, error) from error
        known = {k: v for k, v in values.items() if v > 0 or k not in ("qp", "qs", "density")}
        levels.append(Level(table.place(row), known))
    return levels
