"""A layered crust, from a velocity model in any format."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from numpy.polynomial.polynomial import polyval

from problems.errors import InputError
from problems.formats.files.kinds import TABLES, InputFile, read_document
from problems.formats.files.signatures import FileFormat
from problems.formats.layers import gradients, programs
from problems.formats.layers.layer_table import fsp_profile, is_layer_header, table_profile
from problems.formats.layers.profile import Level, Profile, Values
from problems.limits import MAX_DEPTH_KM, MAX_LAYERS
from problems.model.problem import Layer
from problems.wording import counted

PROGRAMS = {
    FileFormat.MODEL96: programs.model96_profile,
    FileFormat.ISOLA: programs.isola_profile,
    FileFormat.VELEST: programs.velest_profile,
    FileFormat.TAUP: programs.taup_profile,
}

_FLUID_KM_S = 0.05  # the USGS gives water a shear speed of 0.01
_FASTEST_KM_S = 20
_SEDIMENT_KM_S, _DEEPEST_SEDIMENT_KM = 2, 20
_CORE_KM = 2800
_BELOW_FAULT_KM = 100  # how much of a whole-Earth model is kept under the fault
_SHALLOWEST_CUT_KM = 200
# Density in g/cm3 as a polynomial in Vp: the Nafe-Drake curve, as fitted by Brocher (2005).
_NAFE_DRAKE = (0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)


def read_layers(
    path: Path,
    notes: list[str],
    qp: float | None = None,
    qs: float | None = None,
    fault_bottom_km: float = 0.0,
) -> tuple[Layer, ...]:
    """Read a velocity model as layers. `qp` and `qs` apply where the file gives no Q."""
    return document_layers(read_document(path, notes), notes, qp, qs, fault_bottom_km)


def document_layers(
    document: InputFile,
    notes: list[str],
    qp: float | None = None,
    qs: float | None = None,
    fault_bottom_km: float = 0.0,
) -> tuple[Layer, ...]:
    path, profile = document.path, _profile(document, notes)
    cut_km = max(_SHALLOWEST_CUT_KM, fault_bottom_km + _BELOW_FAULT_KM)
    levels = _completed(_upper_part(profile, cut_km, path, notes), path, notes)
    if profile.nodes:
        count, levels = gradients.count_gradients(levels), gradients.layered(levels)
        if count:
            notes.append(
                f"{path.name}: the depths are nodes with {counted(count, 'gradient')} between "
                f"them; cut the model into {counted(len(levels), 'layer')}, within each of which "
                f"a speed changed by at most {gradients.SPEED_STEP:.0%}"
            )
    levels = _on_rock(levels, path, notes)
    if len(levels) > MAX_LAYERS:
        raise InputError(
            f"{path} has {len(levels):,} layers and the limit is {MAX_LAYERS}; "
            "give [medium] file a simpler model"
        )
    layers = [_layer(level.values, qp, qs) for level in levels]
    for level, layer in zip(levels, layers, strict=True):
        check_layer(layer, f"{path}, {level.place}")
    _note_attenuation([level.values for level in levels], qp, qs, path, notes)
    for layer, below in pairwise(layers):
        if layer.vs_km_s < _SEDIMENT_KM_S and below.top_km > _DEEPEST_SEDIMENT_KM:
            notes.append(
                f"{path.name}: Vs is only {layer.vs_km_s:g} km/s down to {below.top_km:g} km; "
                "if the depths are metres, say so in the header, as in depth_m"
            )
            break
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


def _profile(document: InputFile, notes: list[str]) -> Profile:
    if document.format is FileFormat.FSP:
        return fsp_profile(document.text, document.path, notes)
    if document.format in PROGRAMS:
        return PROGRAMS[document.format](document.text, document.path)
    if document.format not in TABLES:
        raise document.mismatch("a velocity model")
    table = document.table(is_layer_header, notes)
    return (
        table_profile(table) if table.header and table.rows else programs.bare_profile(table, notes)
    )


def _upper_part(profile: Profile, cut_km: float, path: Path, notes: list[str]) -> list[Level]:
    """Cut a whole-Earth model at `cut_km`, and return the levels of any other unchanged.

    The greater depths send no waves back to a nearby station.
    """
    levels, deepest_km = profile.levels, profile.levels[-1].values["top"]
    if deepest_km <= (MAX_DEPTH_KM if profile.nodes else _CORE_KM):
        return levels
    count = max(1, sum(level.values["top"] < cut_km for level in levels))
    kept = levels[:count]
    if profile.nodes and count < len(levels):
        kept.append(gradients.node_at(cut_km, kept[-1], levels[count]))
    notes.append(
        f"{path.name} reaches {deepest_km:,.0f} km and was cut at {cut_km:.0f} km; "
        "the rock there goes on below"
    )
    return kept


def _completed(levels: list[Level], path: Path, notes: list[str]) -> list[Level]:
    """Fill in each level's missing speed and density.

    A speed follows from Vp/Vs, by default √3. Density follows from Vp, by Brocher's (2005) fit to
    the Nafe-Drake curve.
    """
    whole, without_vs, without_density = [], 0, 0
    for level in levels:
        values = dict(level.values)
        if "vp" not in values and "vs" not in values:
            raise InputError(f"{path}, {level.place}: neither Vp nor Vs is known")
        ratio = values.pop("ratio", None)
        if ratio is not None and ratio <= 0 and not {"vp", "vs"} <= values.keys():
            raise InputError(f"{path}, {level.place}: Vp/Vs is {ratio:g}")
        without_vs += "vs" not in values and not ratio
        vp = values.setdefault("vp", (ratio or math.sqrt(3)) * values.get("vs", 0))
        vs = values.setdefault("vs", vp / (ratio or math.sqrt(3)))
        if "density" not in values:
            without_density += 1
            rock = round(float(polyval(min(max(vp, 1.5), 14), _NAFE_DRAKE)), 3)
            values["density"] = 1.0 if vs < _FLUID_KM_S and vp < 1.6 else rock
        whole.append(Level(level.place, values))
    if without_vs:
        notes.append(f"{path.name} gives no Vs for {counted(without_vs, 'layer')}; took Vp / 1.732")
    if without_density:
        notes.append(
            f"{path.name} gives no density for {counted(without_density, 'layer')}; "
            "it follows from Vp, by Brocher's (2005) fit to the Nafe-Drake curve"
        )
    return whole


def _on_rock(levels: list[Level], path: Path, notes: list[str]) -> list[Level]:
    if levels[0].values["top"] > 0:
        notes.append(
            f"{path.name} starts at {levels[0].values['top']:g} km; "
            "its first layer was extended to the surface"
        )
        levels = [levels[0].having(top=0.0), *levels[1:]]
    solid = next((index for index, level in enumerate(levels) if not _is_water(level.values)), 0)
    if not solid:
        return levels
    floor_km = levels[solid].values["top"]
    notes.append(
        f"{path.name}: left out {floor_km:g} km of water, since stations stand on rock; "
        "the top solid layer keeps its thickness and the next one fills the gap"
    )
    raised = [one.having(top=one.values["top"] - floor_km) for one in levels[solid : solid + 2]]
    return raised + levels[solid + 2 :]


def _is_water(layer: Values) -> bool:
    return 0 <= layer["vs"] < _FLUID_KM_S and layer["density"] < 1.3


def _layer(values: Values, qp: float | None, qs: float | None) -> Layer:
    own_qs = values.get("qs", values.get("q"))
    own_qp = values.get("qp", values.get("q"))
    qp, qs = (given if own is None else own for own, given in ((own_qp, qp), (own_qs, qs)))
    either = next((q for q in (qs, qp) if q is not None), math.inf)
    return Layer(
        top_km=values["top"],
        vp_km_s=values["vp"],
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
    """Drop the layers that have no thickness or that lie wholly above depth 0."""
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
