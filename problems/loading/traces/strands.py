"""A fault's lines as one walk from tip to tip, and the side to which each of them dips."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.loading.traces.attributes import Attributes
from problems.loading.traces.picking import described, fault_name, parent_name
from problems.loading.traces.stretch import place_text
from problems.model.arrays import Floats
from problems.model.chains import chain, gaps_km
from problems.model.geography import Frame, compass_point
from problems.wording import counted, listing

STEP_KM = 5.0  # lines this close are one fault; ruptures seldom jump farther

_WIDEST_GAP_KM = 30.0
_ABREAST = 0.6  # of a line's length; the sections at a step overlap by less
_SHORTEST_KM = 0.001
_LEAST_ANGLE_DEG = 10.0  # between a trace and its dip direction


@dataclass(frozen=True, eq=False)
class Strand:
    """One line of a trace, with its points in the direction of the walk from tip to tip."""

    points_km: Floats
    feature: Feature
    attributes: Attributes
    backwards: bool = False  # against the order of the file's points
    dips_left: bool = False

    @property
    def chord_km(self) -> Floats:
        return self.points_km[-1] - self.points_km[0]

    @property
    def length_km(self) -> float:
        return float(np.linalg.norm(self.chord_km))

    def reversed(self) -> "Strand":
        turned = replace(self, points_km=self.points_km[::-1])
        return replace(turned, backwards=not self.backwards, dips_left=not self.dips_left)


def walk(
    faults: list[tuple[Feature, Attributes]], frame: Frame, guesses: list[str]
) -> list[Strand]:
    """Order a fault's lines from tip to tip, so that most of the fault dips to the right."""
    strands = [
        Strand(np.column_stack(frame.to_km(*np.array(line).T[::-1])), feature, attributes)
        for feature, attributes in faults
        for line in feature.lines
    ]
    strands = [s for s in strands if s.length_km > max(_SHORTEST_KM, _extent_km(s) / 5)]
    if not strands:
        raise InputError("the trace ends where it starts; draw it as a line from tip to tip")
    strands = _with_sides(_in_order(_main_strands(strands, guesses), frame, guesses), guesses)
    dipping = [strand for strand in strands if strand.attributes.dip_deg != 90] or strands
    if sum(s.length_km * (1 if s.dips_left else -1) for s in dipping) > 0:
        strands = [strand.reversed() for strand in reversed(strands)]
    return [_facing_right(strand) for strand in strands]


def _extent_km(strand: Strand) -> float:
    return float(np.ptp(strand.points_km, axis=0).max())


def _main_strands(strands: list[Strand], guesses: list[str]) -> list[Strand]:
    """Drop the strands that mostly run beside a longer one."""
    kept: list[Strand] = []
    beside = shapely.Polygon()
    for strand in sorted(strands, key=lambda strand: -strand.length_km):
        line = shapely.LineString(strand.points_km).simplify(STEP_KM / 5)
        close = (line & beside).length >= line.length / 2
        abreast = {other: _abreast_km(strand, other) for other in kept}
        if sum(abreast.values()) >= _ABREAST * strand.length_km:
            _refuse_two_faults(strand, max(kept, key=abreast.__getitem__), close)
        elif not close:
            kept.append(strand)
            beside |= line.buffer(STEP_KM, cap_style="flat")
    if others := [described(strand.feature) for strand in strands if strand not in kept]:
        guesses.append(
            f"left out {counted(len(others), 'line')} beside a longer one, of {listing(others)}"
        )
    return kept


def _abreast_km(shorter: Strand, longer: Strand) -> float:
    """Return the length over which two strands run side by side.

    It is 0 if their distance exceeds both the shorter one's length and the widest gap allowed.
    """
    lines = (shapely.LineString(strand.points_km) for strand in (shorter, longer))
    if shapely.distance(*lines) > max(_WIDEST_GAP_KM, shorter.length_km):
        return 0
    ends_km = shorter.points_km[[0, -1]] - longer.points_km[0]
    return float(np.ptp((ends_km @ longer.chord_km / longer.length_km).clip(0, longer.length_km)))


def _refuse_two_faults(shorter: Strand, longer: Strand, close: bool) -> None:
    """Raise InputError for two strands that run side by side as different faults.

    The shorter may be another strand of the same fault, or a short splay close to the longer.
    """
    one, other = (parent_name(fault_name(strand.feature)) for strand in (shorter, longer))
    same = shorter.feature is longer.feature or (one == other and (one or close))
    if not same and not (close and shorter.length_km < longer.length_km / 2):
        raise InputError(
            f"{described(longer.feature)} and {described(shorter.feature)} run side by side, so "
            "they are not one rupture; pick one with --name, or add --region to plan for an "
            "earthquake on each"
        )


def _in_order(strands: list[Strand], frame: Frame, guesses: list[str]) -> list[Strand]:
    ends_km = np.array([strand.points_km[[0, -1]] for strand in strands])
    links = chain(ends_km)
    ordered = [strands[i].reversed() if backwards else strands[i] for i, backwards in links]
    gaps = gaps_km(ends_km, links)
    if gaps.max(initial=0) > STEP_KM:
        widest = int(gaps.argmax())
        sides = listing(described(s.feature) for s in ordered[widest : widest + 2])
        gap = f"the trace has a gap of {gaps[widest]:,.0f} km, between lines of {sides}"
        if gaps[widest] > _WIDEST_GAP_KM:
            raise InputError(f"{gap}; {_ways_forward(ordered, gaps, frame)}")
        guesses.append(f"{gap}; the rupture is taken to jump it")
    return ordered


def _ways_forward(ordered: list[Strand], gaps: Floats, frame: Frame) -> str:
    """Return advice on the options that select each of the longest connected pieces."""
    cuts = [0, *(np.flatnonzero(gaps > _WIDEST_GAP_KM) + 1), len(ordered)]
    pieces = {sum(s.length_km for s in ordered[a:b]): ordered[a:b] for a, b in pairwise(cuts)}
    options = []
    for length_km, piece in sorted(pieces.items(), reverse=True):
        tips_km = piece[0].points_km[0], piece[-1].points_km[-1]
        tips = " ".join(place_text(*map(float, frame.to_degrees(*tip))) for tip in tips_km)
        options.append(f"--between {tips} ({length_km:.0f} km)")
    advice = f"take a piece that joins with {listing(options, 4)}"
    if len(names := {described(strand.feature) for strand in ordered}) > 1:
        advice += (
            ", or add --region for several faults, or pick lines with --name, which also takes an "
            f"id. They are {listing(sorted(names), 20)}"
        )
    return advice


def _with_sides(strands: list[Strand], guesses: list[str]) -> list[Strand]:
    """Set the side to which each strand dips.

    A strand that runs along its dip direction follows the others that have this direction.
    """
    sided = {}
    for stated_deg in dict.fromkeys(strand.attributes.dip_azimuth_deg for strand in strands):
        group = [s for s in strands if s.attributes.dip_azimuth_deg == stated_deg]
        strike_deg = _strike_deg(group)
        azimuth_deg = _dip_azimuth_deg(group, stated_deg, guesses)
        for strand in group:
            own = _rightward_deg(_strike_deg([strand]), azimuth_deg)
            side = (
                own if abs(own) > 2 * _LEAST_ANGLE_DEG else _rightward_deg(strike_deg, azimuth_deg)
            )
            sided[strand] = replace(strand, dips_left=side < 0)
    return [sided[strand] for strand in strands]


def _dip_azimuth_deg(group: list[Strand], stated_deg: float | None, guesses: list[str]) -> float:
    """Return the stated dip azimuth, or else the one to the right of the longest line as drawn."""
    strike_deg = _strike_deg(group)
    if stated_deg is not None and abs(_rightward_deg(strike_deg, stated_deg)) > _LEAST_ANGLE_DEG:
        return stated_deg
    longest = max(group, key=lambda strand: strand.length_km)
    azimuth_deg = strike_deg + (-90 if longest.backwards else 90)
    if all(strand.attributes.dip_deg == 90 for strand in group):
        return azimuth_deg
    side, other = compass_point(azimuth_deg), compass_point(azimuth_deg + 180)
    if stated_deg is not None:
        raise InputError(
            f"the dip direction {compass_point(stated_deg)} runs along the trace; "
            f"give --dip-direction {side} or {other}"
        )
    guesses.append(
        f"no dip direction is stated: assumed {side}, to the right of the line as drawn; "
        f"--dip-direction {other} turns it over"
    )
    return azimuth_deg


def _strike_deg(strands: list[Strand]) -> float:
    return float(np.degrees(np.arctan2(*np.sum([s.chord_km for s in strands], axis=0))))


def _rightward_deg(strike_deg: float, azimuth_deg: float) -> float:
    """Return the azimuth's angle from the strike line: 90 to its right, -90 left, 0 along it."""
    return float(np.degrees(np.arcsin(np.sin(np.radians(azimuth_deg - strike_deg)))))


def _facing_right(strand: Strand) -> Strand:
    """Make a vertical strand dip to the right.

    A vertical plane may strike either way; seen from its other side, its rake is negated.
    """
    dip_deg, rake_deg = strand.attributes.dip_deg, strand.attributes.rake_deg or 0
    if dip_deg != 90 or not strand.dips_left:
        return strand
    return replace(
        strand, attributes=replace(strand.attributes, rake_deg=-rake_deg), dips_left=False
    )
