"""The fault as planar segments, its subfaults, and the ruptures that may run over it."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from problems.model.arrays import Floats
from problems.model.chains import Link, chain, gaps_km
from problems.model.geography import Frame, compass_point


@dataclass(frozen=True)
class Segment:
    """A rectangular fault plane, placed by the centre of its top edge.

    Angles follow Aki & Richards.
    """

    latitude: float
    longitude: float
    top_km: float
    length_km: float
    width_km: float
    strike_deg: float
    dip_deg: float
    rake_deg: float
    slip_m: float
    subfaults: tuple[int, int]  # along strike, down dip


@dataclass(frozen=True)
class Rupture:
    """One scenario for the earthquake."""

    name: str
    hypocenter_km: tuple[float, float]  # along strike from the segment's start, down dip
    velocity_km_s: float
    rise_time_s: float
    segment: int = 0  # index of the segment that holds the hypocentre
    weight: float = 1.0  # in a mean over ruptures


@dataclass(frozen=True, eq=False)
class Subfaults:
    """The subfaults of a fault, as point sources.

    They are ordered segment by segment, in rows from shallow to deep, each row along strike.
    """

    position_km: Floats  # (subfaults, 3): east, north, depth
    strike_deg: Floats  # from the frame's north
    dip_deg: Floats
    rake_deg: Floats
    area_km2: Floats
    slip_m: Floats

    def __len__(self) -> int:
        return len(self.slip_m)


@dataclass(frozen=True)
class Fault:
    segments: tuple[Segment, ...]

    @cached_property
    def frame(self) -> Frame:
        """The local map projection, whose origin is the first segment's top centre.

        Every position in kilometres is measured in this frame.
        """
        return Frame(self.segments[0].latitude, self.segments[0].longitude)

    def _frame_strike_deg(self, segment: Segment) -> float:
        """Return the strike from the frame's north, which is true north only at the origin."""
        if (segment.latitude, segment.longitude) == (self.frame.latitude, self.frame.longitude):
            return segment.strike_deg
        strike = np.radians(segment.strike_deg)
        steps_km = np.array([-0.5, 0.5])
        ends = Frame(segment.latitude, segment.longitude).to_degrees(
            steps_km * np.sin(strike), steps_km * np.cos(strike)
        )
        east, north = self.frame.to_km(*ends)
        return float(np.degrees(np.arctan2(east[1] - east[0], north[1] - north[0])) % 360)

    def point_km(self, segment: int, along_km: ArrayLike, down_km: ArrayLike) -> Floats:
        """Return east, north and depth (last axis) of points in a segment's plane."""
        plane = self.segments[segment]
        strike, dip = np.radians([self._frame_strike_deg(plane), plane.dip_deg])
        along = np.array([np.sin(strike), np.cos(strike), 0.0])
        down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
        top = np.array([*self.frame.to_km(plane.latitude, plane.longitude), plane.top_km])
        from_centre_km = np.asarray(along_km, float) - plane.length_km / 2
        return top + from_centre_km[..., None] * along + np.asarray(down_km)[..., None] * down

    def corners_km(self, segment: int) -> Floats:
        """Return a segment's corners as east, north and depth, with shape (4, 3).

        The order is start and end of the top edge, then end and start of the bottom edge.
        """
        length, width = self.segments[segment].length_km, self.segments[segment].width_km
        return self.point_km(segment, [0, length, length, 0], [0, 0, width, width])

    @cached_property
    def stacks(self) -> list[list[int]]:
        """The stacks: groups of segments that continue each other down dip.

        Each stack lists the indices of its segments from the top down.
        """
        corners_km = np.array([self.corners_km(index) for index in range(len(self.segments))])
        tops_km, bottoms_km = corners_km[:, :2].mean(axis=1), corners_km[:, 2:].mean(axis=1)
        strikes_km = corners_km[:, 1] - corners_km[:, 0]
        lengths_km = np.linalg.norm(strikes_km, axis=1)
        widths_km = np.array([plane.width_km for plane in self.segments])
        below: dict[int, int] = {}
        for upper, bottom_km in enumerate(bottoms_km):
            strike = strikes_km[upper] / lengths_km[upper]
            along_km = (tops_km - bottom_km) @ strike
            apart_km = np.linalg.norm(tops_km - bottom_km - np.outer(along_km, strike), axis=1)
            joins = apart_km < 0.3 * np.minimum(widths_km, widths_km[upper])
            joins &= np.abs(along_km) < 0.5 * np.minimum(lengths_km, lengths_km[upper])
            joins &= (strikes_km @ strike > 0.7 * lengths_km) & (tops_km[:, 2] > tops_km[upper, 2])
            joins[list(below.values())] = False
            if joins.any():
                below[upper] = int(
                    np.where(joins, apart_km + 0.01 * np.abs(along_km), np.inf).argmin()
                )
        stacks = [[index] for index in range(len(self.segments)) if index not in below.values()]
        for stack in stacks:
            while stack[-1] in below:
                stack.append(below[stack[-1]])
        return stacks

    def stack_of(self, segment: int) -> list[int]:
        return next(stack for stack in self.stacks if segment in stack)

    def stack_length_km(self, segment: int) -> float:
        """Return the mean length of a segment and of those above and below it."""
        return fmean(self.segments[index].length_km for index in self.stack_of(segment))

    def down_dip_km(self, segment: int) -> tuple[float, float]:
        """Return how far down its stack a segment begins, and the whole stack's width."""
        stack = self.stack_of(segment)
        widths_km = [self.segments[index].width_km for index in stack]
        return sum(widths_km[: stack.index(segment)]), sum(widths_km)

    def in_stack(self, segment: int, along: float, down: float) -> tuple[int, tuple[float, float]]:
        """Find the segment and the place on it that lie at these fractions of a segment's stack."""
        down_km = down * self.down_dip_km(segment)[1]
        index = [at for at in self.stack_of(segment) if self.down_dip_km(at)[0] <= down_km][-1]
        plane = self.segments[index]
        down_km = min(down_km - self.down_dip_km(index)[0], plane.width_km)
        return index, (along * plane.length_km, down_km)

    @cached_property
    def length_km(self) -> float:
        """The fault's length along strike, in which each stack of segments counts once."""
        return sum(self.stack_length_km(stack[0]) for stack in self.stacks)

    @cached_property
    def width_km(self) -> float:
        """The down-dip width of the widest stack of segments."""
        return max(self.down_dip_km(stack[0])[1] for stack in self.stacks)

    def end_to_end(self) -> list[Link]:
        """List the top segments in order along the first one's strike, and which run against it."""
        heads = [stack[0] for stack in self.stacks]
        tops = np.array([self.corners_km(index)[:2, :2] for index in heads])
        ahead_km = tops @ (tops[0, 1] - tops[0, 0])
        straight = [
            (int(index), bool(ahead_km[index, 1] < ahead_km[index, 0]))
            for index in np.argsort(ahead_km.mean(axis=1), kind="stable")
        ]
        # Only a trace that bends back needs to be followed; branches and overlaps form no chain.
        bent = chain(tops)
        links = bent if gaps_km(tops, bent).sum() < gaps_km(tops, straight).sum() / 2 else straight
        return [(heads[index], backwards) for index, backwards in links]

    def end_names(self) -> tuple[str, str]:
        """Return the compass points, such as "NW", at which `end_to_end` begins and ends."""
        tops = [self.corners_km(i)[:2, :2][:: -1 if back else 1] for i, back in self.end_to_end()]
        azimuth_deg = np.degrees(np.arctan2(*(tops[-1][1] - tops[0][0]))).round(6)
        return compass_point(azimuth_deg + 180), compass_point(azimuth_deg)

    def nearest_on_segment(self, segment: int, points_km: Floats) -> tuple[Floats, Floats]:
        """Return the segment's nearest point to each point, in km along strike and down dip."""
        start, *steps = self.point_km(segment, [0, 1, 0], [0, 0, 1])
        along_km, down_km = ((points_km - start) @ (step - start) for step in steps)
        plane = self.segments[segment]
        return np.clip(along_km, 0, plane.length_km), np.clip(down_km, 0, plane.width_km)

    def distance_km(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Return the Joyner-Boore distance, from each place to the fault's surface projection.

        It is 0 for a place above the fault.
        """
        places_km = np.stack(self.frame.to_km(latitude, longitude), axis=-1)
        nearest_km = np.full(places_km.shape[:-1], np.inf)
        for index, plane in enumerate(self.segments):
            corners = self.corners_km(index)[:, :2]
            along = (corners[1] - corners[0]) / plane.length_km
            axes = np.array([along, [along[1], -along[0]]]).T
            offsets_km = (places_km - corners[0]) @ axes
            outside_km = offsets_km - offsets_km.clip(0, (corners[2] - corners[0]) @ axes)
            nearest_km = np.minimum(nearest_km, np.linalg.norm(outside_km, axis=-1))
        return nearest_km

    def hypocenter_km(self, rupture: Rupture) -> Floats:
        return self.point_km(rupture.segment, *rupture.hypocenter_km)

    @cached_property
    def subfaults(self) -> Subfaults:
        positions, properties = [], []
        for index, plane in enumerate(self.segments):
            columns, rows = plane.subfaults
            length_km, width_km = plane.length_km / columns, plane.width_km / rows
            row, column = np.divmod(np.arange(rows * columns), columns)
            positions.append(
                self.point_km(index, (column + 0.5) * length_km, (row + 0.5) * width_km)
            )
            angles = (self._frame_strike_deg(plane), plane.dip_deg, plane.rake_deg)
            properties += [(*angles, length_km * width_km, plane.slip_m)] * (rows * columns)
        return Subfaults(np.concatenate(positions), *np.array(properties, float).T)

    def onsets_s(self, rupture: Rupture) -> Floats:
        """Return each subfault's onset time.

        It is the straight distance from the hypocentre divided by the rupture velocity.
        """
        offsets_km = self.subfaults.position_km - self.hypocenter_km(rupture)
        return np.linalg.norm(offsets_km, axis=1) / rupture.velocity_km_s

    def grids(self, values: Floats) -> list[Floats]:
        """Reshape one value per subfault into a (down dip, along strike) array per segment."""
        shapes = [plane.subfaults[::-1] for plane in self.segments]
        parts = np.split(values, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
