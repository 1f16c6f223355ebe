"""Finite-source models in the .fsp format of SRCMOD and the USGS.

Headers give each segment's size and angles. Its position is taken from its subfaults' LAT, LON
and Z, which every dialect gets right: X and Y are mislabelled in older SRCMOD files, and the
"top-center" of a USGS segment is a corner.
"""

import re
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults import moment
from problems.formats.faults.fsp_blocks import FspBlock, read_blocks
from problems.formats.faults.fsp_rakes import segment_rakes
from problems.formats.faults.slip import SlipPoints, fit_points
from problems.formats.faults.source_model import (
    HYPOCENTER_SLACK_KM,
    Hypocenter,
    SourceModel,
    checked_planes,
    magnitude_of,
    miss_km,
    moment_of,
    nearest_point,
    plausible_speed,
    upright,
    with_slip_everywhere,
)
from problems.formats.files.kinds import InputFile
from problems.formats.layers.reader import document_layers
from problems.model.fault import Fault, Segment
from problems.model.geography import Frame


def fsp_model(document: InputFile, notes: list[str]) -> SourceModel:
    text, path = document.text, document.path
    header, *blocks = read_blocks(text, path)
    stated = header.known("NSG")
    if blocks and stated is not None and stated > len(blocks):
        raise InputError(f"{path} has {len(blocks)} of its {stated:g} segments; is it cut short?")
    blocks = blocks or [header]
    places = [str(path) if block is header else f"{path}, line {block.line}" for block in blocks]
    centred = re.search(r"(?i)given for (the )?cent", text) is not None
    rakes = segment_rakes(blocks, header, path, notes)
    segments = [_segment(*own, header, centred) for own in zip(blocks, places, rakes, strict=True)]
    segments = with_slip_everywhere(segments, path, notes)
    planes = checked_planes(segments, path)
    slip = []
    for segment, block, place in zip(segments, blocks, places, strict=True):
        points = np.column_stack([block.column(name) for name in ("LAT", "LON", "Z")])
        slip.append(fit_points(segment, points, block.column("SLIP"), place, notes))
    event = re.search(r"(?m)^[ \t]*%\s*Eve?nt\s*:(.*)", text)
    return SourceModel(
        event=" ".join(event[1].split()) if event else path.stem,
        planes=planes,
        hypocenter=_hypocenter(Fault(tuple(segments)), header, blocks, path, notes),
        velocity_km_s=plausible_speed(header.known("AVVR")),
        moment_nm=_moment_nm(header, slip, document, notes),
        slip=tuple(slip),
    )


def _segment(block: FspBlock, place: str, rake: float, header: FspBlock, centred: bool) -> Segment:
    keys = ("STRK" if block is header else "STRIKE", "DIP", "LEN", "WID")
    strike, dip, length_km, width_km = (_needed(block, key, place) for key in keys)
    count = max(block.known("NSBFS") or 1, 1)
    if len(block.subfaults) < count:
        raise InputError(
            f"{place}: {len(block.subfaults)} of {count:g} subfaults are listed; "
            "is the file cut short?"
        )
    strike, dip, rake = upright(strike, dip, rake)
    latitude, longitude = block.column("LAT"), block.column("LON")
    first = Frame(latitude[0], longitude[0])
    middle = Frame(
        *map(float, first.to_degrees(*np.mean(first.to_km(latitude, longitude), axis=1)))
    )
    down_km, top_km = _mean_down_dip(block, dip, width_km, centred)
    up_dip = np.radians(strike - 90)
    across_km = down_km * np.cos(np.radians(dip))
    top = middle.to_degrees(across_km * np.sin(up_dip), across_km * np.cos(up_dip))
    return Segment(
        latitude=round(float(top[0]), 5),
        longitude=round(float(top[1]), 5),
        top_km=top_km,
        length_km=length_km,
        width_km=width_km,
        strike_deg=strike,
        dip_deg=dip,
        rake_deg=rake,
        slip_m=float(f"{np.abs(block.column('SLIP')).mean():.6g}"),
        subfaults=(1, 1),
    )


def _needed(block: FspBlock, key: str, place: str) -> float:
    value = block.known(key)
    if value is None or (key in ("LEN", "WID") and value <= 0):
        raise InputError(f"{place}: the header gives no usable {key}")
    return value


def _mean_down_dip(
    block: FspBlock, dip: float, width_km: float, centred: bool
) -> tuple[float, float]:
    """Return the listed points' mean distance down dip and the depth of the top edge, in km."""
    depths_km, sine = block.column("Z"), np.sin(np.radians(dip))
    if sine < 0.01:
        down_km = (width_km - (0 if centred else block.known("DZ") or width_km)) / 2
        return down_km, float(depths_km.mean())
    # The points are the subfaults' centres or the middles of their top edges. Some files
    # misstate which, and then the stated depth of the top tells.
    tops_km = [depths_km.mean() - sine * width_km / 2, depths_km.min()]
    said_km, other_km = tops_km if centred else tops_km[::-1]
    stated_km = block.known("Z2TOP", "HTOP")
    top_km = said_km
    if stated_km is not None:
        if 4 * abs(other_km - stated_km) < abs(said_km - stated_km):
            top_km = other_km
        if abs(top_km - stated_km) < 0.02:
            top_km = stated_km
    top_km = max(0.0, round(float(top_km), 3))
    return (depths_km.mean() - top_km) / sine, top_km


def _moment_nm(
    header: FspBlock, slip: list[SlipPoints], document: InputFile, notes: list[str]
) -> float | None:
    """Return the header's seismic moment, or None if it is missing or contradicted.

    It is checked against the header's magnitude, and against the slip in the file's own crust.
    """
    name, stated_nm, magnitude = document.path.name, header.known("MO"), header.known("MW")
    stated_nm = stated_nm if stated_nm and stated_nm > 1 else None
    if magnitude and 0 < magnitude <= 10:
        if stated_nm and abs(magnitude_of(stated_nm) - magnitude) > 0.2:
            notes.append(
                f"{name}: the header has Mw {magnitude:g} but a moment of "
                f"{moment.moment_wording(stated_nm)}; neither is used"
            )
            return None
        stated_nm = stated_nm or moment_of(magnitude)
    if stated_nm is None:
        return None
    try:
        found_nm = moment.slip_moment_nm(slip, document_layers(document, []))
    except InputError:
        given = re.search(r"\[10\*\*10 N/m\^2\][%\s]*([1-9]\d?\.\d+)", document.text)
        found_nm = moment.slip_moment_nm(slip, moment.CRUST)
        if given:
            found_nm = 1e10 * float(given[1]) * sum(part.potency_m3.sum() for part in slip)
    if moment.agree(found_nm, stated_nm):
        return stated_nm
    moment.note_moment(stated_nm, found_nm, slip, document.path, notes)
    return None


def _hypocenter(
    fault: Fault, header: FspBlock, blocks: list[FspBlock], path: Path, notes: list[str]
) -> Hypocenter | None:
    """Return the hypocentre that the file states along strike and down dip.

    If the header's latitude, longitude and depth contradict it, return the point of the fault
    nearest to those instead.
    """
    claims = []
    for block in blocks:
        index = int(block.known("SEG") or 1) - 1
        along_km, down_km = block.known("X", "HYPX"), block.known("Z", "HYPZ")
        if along_km is not None and down_km is not None and 0 <= index < len(blocks):
            plane = fault.segments[index]
            if 0 <= along_km <= plane.length_km and 0 <= down_km <= plane.width_km:
                claims.append((index, (along_km, down_km)))
    latitude, longitude, depth_km = (header.values.get(key) for key in ("LAT", "LON", "DEP"))
    if (
        latitude is None
        or longitude is None
        or depth_km is None
        or abs(latitude) > 90
        or abs(longitude) > 360
    ):
        return claims[0] if claims else None
    located_km = np.array([*fault.frame.to_km(latitude, longitude), header.known("DEP") or 0])
    nearest = nearest_point(fault, located_km)
    nearest_km = miss_km(fault, nearest, located_km)
    claim = min(claims, key=lambda claim: miss_km(fault, claim, located_km), default=None)
    slack_km = HYPOCENTER_SLACK_KM + 0.02 * fault.segments[nearest[0]].length_km
    if claim is None or (off_km := miss_km(fault, claim, located_km)) > nearest_km + slack_km:
        notes.append(
            f"{path.name}: the hypocentre's HypX and HypZ are missing or at odds with its LAT, LON "
            f"and DEP; used the point of the fault nearest the latter, {nearest_km:.1f} km off"
        )
        return nearest
    if off_km > HYPOCENTER_SLACK_KM and header.known("DEP"):
        notes.append(
            f"{path.name}: used the hypocentre of HypX and HypZ, which is "
            f"{fault.point_km(claim[0], *claim[1])[2]:.1f} km deep and {off_km:.1f} km from that "
            f"of the header's LAT, LON and DEP = {depth_km:g}"
        )
    return claim
