"""A layered crust, from a table or from the header of an .fsp file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from problems.errors import InputError
from problems.formats.files.kinds import read_document
from problems.formats.files.numbers import is_blank, is_number, parse_number
from problems.formats.files.table import Row, Sheet
from problems.formats.stations.columns import words
from problems.limits import MAX_LAYERS
from problems.model.problem import Layer
from problems.wording import counted, listing

_SPELLINGS = {
    "top": "depth top depthtop topdepth depthtotop layertop z ztop",
    "bottom": "bottom depthbottom bottomdepth depthtobottom",
    "thickness": "thickness thick h",
    "vp": "vp pvel pvelocity alpha",
    "vs": "vs svel svelocity beta",
    "density": "density dens den rho",
    "qp": "qp qa qalpha",
    "qs": "qs qb qbeta qmu",
    "q": "q",
}
_UNIT = "(?P<unit>|km|kms|kmsec|gcm3|gcc|gcm|m|ms|msec|kgm3)"
_THOUSANDFOLD = {"m", "ms", "msec", "kgm3"}
_FLUID_KM_S = 0.05  # the USGS gives water a shear speed of 0.01
_FASTEST_KM_S = 20

Values = dict[str, float]


def read_layers(
    path: Path, notes: list[str], qp: float | None = None, qs: float | None = None
) -> tuple[Layer, ...]:
    """`qp` and `qs` serve the layers for which the file gives none."""
    document = read_document(path, notes)
    from_fsp = document.kind == "fsp"
    table = _fsp_table(document.text, path) if from_fsp else document.table(_is_header, notes)
    if table.header is None or not table.rows:
        raise InputError(
            f"{path} holds no layers; a table of them starts with the header "
            "depth_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs"
        )
    rows, values = _read_values(table, from_fsp)
    tops_km = _tops_km(table, rows, values, from_fsp, notes)
    solid = next((i for i, layer in enumerate(values) if not _is_water(layer)), 0)
    if solid:
        notes.append(
            f"{path.name}: left out {tops_km[solid]:g} km of water, since stations stand on rock; "
            "the top solid layer keeps its thickness and the next one fills the gap"
        )
        tops_km[solid : solid + 2] = [top - tops_km[solid] for top in tops_km[solid : solid + 2]]
    layers = []
    for row, layer, top_km in list(zip(rows, values, tops_km, strict=True))[solid:]:
        layers.append(_layer(layer, top_km, qp, qs))
        check_layer(layers[-1], f"{path}, {table.place(row)}")
    _note_attenuation(values[solid:], qp, qs, path, notes)
    if len(layers) > MAX_LAYERS:
        raise InputError(
            f"{path} has {len(layers):,} layers and the limit is {MAX_LAYERS}; "
            "give [medium] file a simpler model"
        )
    return _below_surface(layers, path, notes)


def check_layer(layer: Layer, place: str) -> None:
    vp, vs = layer.vp_km_s, layer.vs_km_s
    if not _FLUID_KM_S <= vs <= _FASTEST_KM_S or vp > 2 * _FASTEST_KM_S:
        cause = f"Vp {vp:g} and Vs {vs:g} should be the speeds of a solid, in km/s"
    elif vp <= math.sqrt(4 / 3) * vs:
        cause = (
            f"Vp {vp:g} is too low for Vs {vs:g}: in any solid vp_km_s is more than 1.155 times "
            "vs_km_s" + ("; are the two swapped?" if vp < vs else "")
        )
    elif not 0.5 <= layer.density_g_cm3 <= 15:
        cause = f"the density {layer.density_g_cm3:g} should be that of rock, in g/cm3"
    elif min(layer.qp, layer.qs) < 2:
        cause = f"Q should be at least 2, not {min(layer.qp, layer.qs):g}"
    else:
        return
    raise InputError(f"{place}: {cause}")


def _columns(header: Sequence[str]) -> list[tuple[str, int, float]]:
    """Role, column and the divisor that brings it to km, km/s or g/cm3."""
    found = []
    for index, cell in enumerate(header):
        for role, spellings in _SPELLINGS.items():
            if match := re.fullmatch(
                f"(?:{spellings.replace(' ', '|')}){_UNIT}", "".join(words(cell))
            ):
                found.append((role, index, 1e3 if match["unit"] in _THOUSANDFOLD else 1.0))
    return found


def _is_header(cells: Sequence[str]) -> bool:
    roles = {role for role, _, _ in _columns(cells)}
    return bool(roles & {"vp", "vs"}) and bool(roles & {"top", "bottom", "thickness"})


def _fsp_table(text: str, path: Path) -> Sheet:
    lines = [
        Row(n, line.lstrip("% \t").split()) for n, line in enumerate(text.split("\n")[:999], 1)
    ]
    start = next((row.line for row in lines if _is_header(row.cells)), len(lines))
    rows: list[Row] = []
    for row in lines[start:]:
        if row.cells and is_number(row.cells[0]):
            rows.append(row)
        elif row.cells and not row.cells[0].startswith("["):
            break
    if not rows:
        raise InputError(f"{path} holds no velocity model; give [medium] vs_km_s or another file")
    return Sheet(path, lines[start - 1], rows)


def _read_values(table: Sheet, from_fsp: bool) -> tuple[list[Row], list[Values]]:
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
    for role, name in (("vs", "vs_km_s"), ("density", "density_g_cm3")):
        if role not in roles:
            raise table.error(table.header, f"no {name} column among {listing(header, 12)}")
    values = []
    for row in rows:
        cells = table.padded(row)
        try:
            read = {role: _value(cells[i], role, row is rows[-1]) / d for role, i, d in columns}
        except ValueError as error:
            raise table.error(row, error) from error
        # SRCMOD writes an unknown Q as 0 or as a negative number.
        unknown = [role for role in read if role[0] == "q" and from_fsp and read[role] <= 0]
        values.append({k: v for k, v in read.items() if k not in unknown and not math.isnan(v)})
    return rows, values


def _value(text: str, role: str, is_last: bool) -> float:
    """NaN for a value that may be left out."""
    if role[0] == "q" or (is_last and role in ("bottom", "thickness")):
        if text.lower() in ("inf", "infinity", "∞"):
            return math.inf
        if is_blank(text) and text.lower() != "nan":
            return math.nan
    return parse_number(text, "the depth" if role in ("top", "bottom") else role)


def _tops_km(
    table: Sheet, rows: list[Row], values: list[Values], from_fsp: bool, notes: list[str]
) -> list[float]:
    if "top" not in values[0]:
        if "bottom" in values[0]:
            tops = [0.0, *(layer["bottom"] for layer in values[:-1])]
        else:
            tops = [0.0, *(round(km, 9) for km in accumulate(v["thickness"] for v in values[:-1]))]
    else:
        tops = [layer["top"] for layer in values]
    if tops[0] > 0 and from_fsp:
        notes.append(
            f"{table.path.name}: the first layer's depth is {tops[0]:g} km, not 0, so the depths "
            "were read as the layers' bottoms"
        )
        tops = [0.0, *tops[:-1]]
    for row, above, top in zip(rows[1:], tops, tops[1:], strict=False):
        if top < above:
            raise table.error(row, f"the depth {top:g} km is above the layer before, at {above:g}")
        if top > 6371:
            raise table.error(row, f"the depth {top:g} should be in km")
    if tops[0] > 0:
        raise table.error(
            rows[0],
            f"the first layer starts at {tops[0]:g} km, not at 0; if the depths are the layers' "
            "bottoms, call the column bottom_km",
        )
    return tops


def _is_water(layer: Values) -> bool:
    return 0 <= layer["vs"] < _FLUID_KM_S and layer["density"] < 1.3


def _layer(values: Values, top_km: float, qp: float | None, qs: float | None) -> Layer:
    own_qs = values.get("qs", values.get("q"))
    own_qp = values.get("qp", values.get("q"))
    qp, qs = (given if own is None else own for own, given in ((own_qp, qp), (own_qs, qs)))
    either = next((q for q in (qs, qp) if q is not None), math.inf)
    return Layer(
        top_km=top_km,
        vp_km_s=values.get("vp", math.sqrt(3) * values["vs"]),
        vs_km_s=values["vs"],
        density_g_cm3=values["density"],
        qp=either if qp is None else qp,
        qs=either if qs is None else qs,
    )


def _note_attenuation(
    values: list[Values], qp: float | None, qs: float | None, path: Path, notes: list[str]
) -> None:
    known = [len({"qp", "qs"} & layer.keys()) + 2 * ("q" in layer) for layer in values]
    if qp or qs:
        if min(known) >= 2:
            notes.append(f"{path.name} gives every layer's Q, so that of [medium] is not used")
    elif 0 in known:
        notes.append(
            f"{path.name} gives no Q for {counted(known.count(0), 'layer')}, so waves are not "
            "attenuated there; set [medium] q"
        )
    elif 1 in known:
        notes.append(f"{path.name} gives only one of Qp and Qs, which was used for both")


def _below_surface(layers: list[Layer], path: Path, notes: list[str]) -> tuple[Layer, ...]:
    """Without the layers that have no thickness, or lie above depth 0."""
    bottoms_km = [*(layer.top_km for layer in layers[1:]), math.inf]
    kept = [
        replace(layer, top_km=max(0.0, layer.top_km))
        for layer, bottom_km in zip(layers, bottoms_km, strict=True)
        if bottom_km > max(0.0, layer.top_km)
    ]
    if len(kept) < len(layers):
        notes.append(
            f"{path.name}: left out {counted(len(layers) - len(kept), 'layer')} with no "
            "thickness below the surface"
        )
    return tuple(kept)
