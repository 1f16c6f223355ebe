"""Finite-source models in the .fsp format of SRCMOD and the USGS.

Headers give each segment's size and angles. Its position is taken from its subfaults' LAT, LON
and Z, which every dialect gets right: X and Y are mislabelled in older SRCMOD files, and the
"top-center" of a USGS segment is a corner.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from problems.errors import InputError
from problems.formats.files.kinds import read_document
from problems.formats.files.numbers import check_position, is_number, parse_number
from problems.loading.settings import SegmentSettings
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment
from problems.model.geography import Frame

Hypocenter = tuple[int, tuple[float, float]]  # segment; km along strike and down dip

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_ASSIGNMENT = re.compile(rf"(\w+)\)?\s*=\s*({_NUMBER})")
_UNKNOWN = (999, -999, -99, 9999)
_COLUMNS = ("LAT", "LON", "Z", "SLIP")


@dataclass(frozen=True)
class SourceModel:
    event: str
    planes: tuple[SegmentSettings, ...]  # without subfaults, and without a rake if none is known
    hypocenter: Hypocenter | None
    velocity_km_s: float | None


@dataclass
class _Block:
    """The file's header or one segment's, with the subfaults that follow it."""

    line: int
    values: dict[str, float] = field(default_factory=dict)
    subfaults: list[dict[str, float]] = field(default_factory=list)

    def known(self, *keys: str) -> float | None:
        found = (self.values[key] for key in keys if key in self.values)
        return next((value for value in found if value not in _UNKNOWN), None)

    def column(self, name: str) -> Floats:
        return np.array([subfault.get(name, np.nan) for subfault in self.subfaults])


def read_source_model(path: Path, notes: list[str]) -> SourceModel:
    document = read_document(path, notes)
    if document.kind != "fsp":
        raise InputError(f"{path} is not an .fsp file: it has no line like `% Mech : STRK = 140`")
    header, *blocks = _blocks(document.text, path)
    stated = header.known("NSG")
    if blocks and stated is not None and stated > len(blocks):
        raise InputError(f"{path} has {len(blocks)} of its {stated:g} segments; is it cut short?")
    blocks = blocks or [header]
    centred = re.search(r"(?i)given for (the )?cent", document.text) is not None
    segments = [_segment(block, header, centred, path, notes) for block in blocks]
    segments = _with_slip_everywhere(segments, path, notes)
    event = re.search(r"(?m)^\s*%\s*Eve?nt\s*:(.*)", document.text)
    velocity_km_s = header.known("AVVR")
    return SourceModel(
        event=" ".join(event[1].split()) if event else path.stem,
        planes=tuple(_settings(s, b, path) for s, b in zip(segments, blocks, strict=True)),
        hypocenter=_hypocenter(Fault(tuple(segments)), header, blocks, path, notes),
        velocity_km_s=velocity_km_s if velocity_km_s and 0.05 <= velocity_km_s <= 20 else None,
    )


def _blocks(text: str, path: Path) -> list[_Block]:
    blocks = [_Block(1)]
    names: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("%"):
            labels = line.lstrip("% \t").upper().split()
            if re.match(r"(?i)[%\s]*SEGMENT\s*#\s*\d", line):
                blocks.append(_Block(number))
            elif set(_COLUMNS) <= set(labels):
                names = labels
            # The first LEN is the fault's; a later one is that of a time window.
            for key, value in _ASSIGNMENT.findall(re.sub(r"SEG\s*#", "SEG =", line)):
                blocks[-1].values.setdefault(key.upper(), float(value))
        elif line:
            try:
                blocks[-1].subfaults.append(_subfault(line, names))
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
    return blocks


def _subfault(line: str, names: list[str]) -> dict[str, float]:
    if not names:
        raise ValueError("no line above this one names the columns LAT, LON, Z and SLIP")
    # Some SRCMOD files have a stray x after the slip.
    cells = dict(zip(names, (cell for cell in line.split() if cell != "x"), strict=False))
    values = {name: parse_number(cells.get(name, ""), name) for name in _COLUMNS}
    check_position(values["LAT"], values["LON"])
    if is_number(cells.get("RAKE", "")):
        values["RAKE"] = parse_number(cells["RAKE"], "RAKE")
    return values


def _segment(block: _Block, header: _Block, centred: bool, path: Path, notes: list[str]) -> Segment:
    place = f"{path}, line {block.line}" if block is not header else str(path)
    keys = ("STRK" if block is header else "STRIKE", "DIP", "LEN", "WID")
    strike, dip, length_km, width_km = (_needed(block, key, place) for key in keys)
    count = block.known("NSBFS") or 1
    if len(block.subfaults) < count:
        raise InputError(
            f"{place}: {len(block.subfaults)} of {count:g} subfaults are listed; "
            "is the file cut short?"
        )
    rake = _rake(block, header)
    if 90 < dip <= 180:  # the same plane, seen from its other side
        strike, dip, rake = strike + 180, 180 - dip, -rake
    latitude, longitude = block.column("LAT"), block.column("LON")
    first = Frame(latitude[0], longitude[0])
    middle = Frame(
        *map(float, first.to_degrees(*np.mean(first.to_km(latitude, longitude), axis=1)))
    )
    down_km, top_km = _mean_down_dip(block, dip, width_km, centred)
    up_dip = np.radians(strike - 90)
    across_km = down_km * np.cos(np.radians(dip))
    top = middle.to_degrees(across_km * np.sin(up_dip), across_km * np.cos(up_dip))
    segment = Segment(
        latitude=round(float(top[0]), 5),
        longitude=round(float(top[1]), 5),
        top_km=top_km,
        length_km=length_km,
        width_km=width_km,
        strike_deg=strike % 360,
        dip_deg=dip,
        rake_deg=rake,
        slip_m=float(f"{np.abs(block.column('SLIP')).mean():.6g}"),
        subfaults=(1, 1),
    )
    _check_fit(segment, block, place, notes)
    return segment


def _needed(block: _Block, key: str, place: str) -> float:
    value = block.known(key)
    if value is None or not np.isfinite(value) or (key in ("LEN", "WID") and value <= 0):
        raise InputError(f"{place}: the header gives no usable {key}")
    return value


def _rake(block: _Block, header: _Block) -> float:
    """The header's for a single plane, else the direction of the segment's summed slip."""
    stated = header.known("RAKE")
    rakes, slips = block.column("RAKE"), block.column("SLIP")
    usable = (np.abs(rakes) < 720) & (slips > 0)
    if (block is header and stated is not None) or not usable.any():
        return np.nan if stated is None else (stated + 180) % -360 + 180
    total = np.sum(slips[usable] * np.exp(1j * np.radians(rakes[usable])))
    return round(float(np.angle(total, deg=True)), 1)


def _mean_down_dip(
    block: _Block, dip: float, width_km: float, centred: bool
) -> tuple[float, float]:
    """How far down dip the listed points are on average, and the depth of the top edge."""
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


def _check_fit(segment: Segment, block: _Block, place: str, notes: list[str]) -> None:
    """Compare the header's rectangle with the subfaults that the file lists."""
    plane = Fault((segment,))
    east, north = plane.frame.to_km(block.column("LAT"), block.column("LON"))
    points_km = np.column_stack([east, north, block.column("Z")])
    along_km, down_km = plane.nearest_on_segment(0, points_km)
    misfit_km = np.linalg.norm(plane.point_km(0, along_km, down_km) - points_km, axis=1).max()
    size_km = max(segment.length_km, segment.width_km)
    # Two or more subfaults in a line spread over at least half of it, and a single one not at all.
    spreads_km = np.ptp([along_km, down_km], axis=1)
    several = spreads_km > 1 + 3 * misfit_km + 0.03 * spreads_km.max()
    overstated = any(several & (3 * spreads_km < [segment.length_km, segment.width_km]))
    if misfit_km > 1 + 0.25 * size_km or overstated:
        raise InputError(
            f"{place}: the subfaults do not form the {segment.length_km:g} by "
            f"{segment.width_km:g} km plane that the header describes; "
            "write the fault as [[fault.segment]] tables"
        )
    if misfit_km > 0.5 + 0.02 * size_km:
        notes.append(
            f"{Path(place).name}: subfaults lie up to {misfit_km:.1f} km off the header's plane, "
            "which is what is used"
        )


def _with_slip_everywhere(segments: list[Segment], path: Path, notes: list[str]) -> list[Segment]:
    """Sigma is relative to the slip, so a segment that did not slip could never be resolved."""
    areas_km2 = [segment.length_km * segment.width_km for segment in segments]
    mean_m = float(np.average([segment.slip_m for segment in segments], weights=areas_km2))
    if mean_m == 0:
        raise InputError(f"{path}: the slip is zero everywhere")
    still = [str(number) for number, segment in enumerate(segments, 1) if segment.slip_m == 0]
    if still:
        notes.append(
            f"{path.name}: segment {', '.join(still)} has no slip and was given the fault's mean, "
            f"{mean_m:.3g} m"
        )
    return [replace(segment, slip_m=segment.slip_m or mean_m) for segment in segments]


def _settings(segment: Segment, block: _Block, path: Path) -> SegmentSettings:
    keys = {name.removesuffix("_deg"): value for name, value in vars(segment).items()}
    del keys["subfaults"]
    try:
        return SegmentSettings.model_validate(
            {k: float(v) for k, v in keys.items() if not np.isnan(v)}
        )
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        raise InputError(
            f"{path}, line {block.line}: {key} = {keys[key]:g} is impossible"
        ) from error


def _hypocenter(
    fault: Fault, header: _Block, blocks: list[_Block], path: Path, notes: list[str]
) -> Hypocenter | None:
    """The position stated on the fault, unless the stated latitude, longitude and depth deny it."""
    claims = []
    for block in blocks:
        index = int(block.known("SEG") or 1) - 1
        along_km, down_km = block.known("X", "HYPX"), block.known("Z", "HYPZ")
        if along_km is not None and down_km is not None and 0 <= index < len(blocks):
            plane = fault.segments[index]
            if 0 <= along_km <= plane.length_km and 0 <= down_km <= plane.width_km:
                claims.append((index, (along_km, down_km)))
    latitude, longitude, depth_km = (header.values.get(key) for key in ("LAT", "LON", "DEP"))
    if latitude is None or longitude is None or depth_km is None or abs(latitude) > 90:
        return claims[0] if claims else None
    located_km = np.array([*fault.frame.to_km(latitude, longitude), header.known("DEP") or 0])

    def miss_km(hypocenter: Hypocenter) -> float:
        return float(np.linalg.norm(fault.point_km(hypocenter[0], *hypocenter[1]) - located_km))

    feet = []
    for index in range(len(blocks)):
        along, down = fault.nearest_on_segment(index, located_km)
        feet.append((index, (float(along), float(down))))
    nearest = min(feet, key=miss_km)
    claim = min(claims, key=miss_km, default=None)
    slack_km = 3 + 0.02 * fault.segments[nearest[0]].length_km
    if claim is not None and miss_km(claim) <= miss_km(nearest) + slack_km:
        return claim
    notes.append(
        f"{path.name}: the hypocentre's HypX and HypZ are missing or at odds with its LAT, LON "
        f"and DEP; used the point of the fault nearest the latter, {miss_km(nearest):.1f} km off"
    )
    return nearest
