"""A resolved problem: plain values, with every file read and every default filled in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from problems.errors import InputError
from problems.model.arrays import Flags, Floats
from problems.model.fault import Fault, Rupture
from problems.model.instruments import ACCELEROMETER, ACCELEROMETER_NOISE_CM, BUILT_IN, Instrument
from problems.model.operations import Money, Outages
from problems.model.purposes import AtMost, ShakingMap, WarningSystem, Weights
from problems.model.uncertainty import Uncertainty

SlipCriterion = Literal["sigma", "coherent", "expected"]
Criterion = Literal["sigma", "coherent", "expected", "warning", "shaking"]
OverSubfaults = Literal["worst", "rms"]
Ring = tuple[tuple[float, float], ...]  # closed; east and north in the fault's frame, km
Outline = tuple[tuple[Ring, ...], ...]  # polygons, each a shell followed by its holes


@dataclass(frozen=True)
class Station:
    """A station, or a candidate site where one may stand.

    Attributes:
        code: The identifier by which results name it.
        latitude: Degrees north, on WGS84.
        longitude: Degrees east, on WGS84.
        name: A longer name, which may be empty.
        cost: The site's cost, which multiplies that of its instrument, or None if not stated.
        instrument: The name of one of the kinds in `Problem.instruments`.
        latency_s: The time until its data arrive, in seconds.
        vs30_m_s: The average shear-wave speed of the top 30 m, in m/s.
        group: A label shared by stations that can fail together.
        setup_cost: The cost of opening a new place, in the budget's unit.
    """

    code: str
    latitude: float
    longitude: float
    name: str = ""
    cost: float | None = None
    instrument: str = ACCELEROMETER.name
    # The station list's cells on how the record was filtered. Only `invert` reads them.
    processing: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    # Each of these is None, or empty, where its table has no such column.
    latency_s: float | None = field(default=None, repr=False)
    vs30_m_s: float | None = field(default=None, repr=False)
    group: str = field(default="", repr=False)
    setup_cost: float | None = field(default=None, repr=False)
    upgrades: str = field(default="", repr=False)  # for an upgrade: the station that it would join


@dataclass(frozen=True)
class Layer:
    """A flat layer down to the next one's top. Speeds hold at 1 Hz; Q may be infinite."""

    top_km: float
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    qp: float
    qs: float


@dataclass(frozen=True)
class Errors:
    """Standard deviations of what the inversion takes as known."""

    strike_deg: float = 10.0
    dip_deg: float = 10.0
    rake_deg: float = 10.0
    amplitude_cm: float = 0.01
    time_s: float = 0.1
    travel_time_fraction: float = 0.0  # of the S travel time, added to time_s in quadrature


@dataclass(frozen=True)
class Region:
    """The area from which candidate sites are drawn. An empty outline sets no limit."""

    boundary: Outline = ()  # the grid's outer edge
    within: Outline = ()
    exclude: Outline = ()
    spacing_km: float | None = None  # None when the sites come from a file
    land: bool = False  # whether the sea and lakes were ruled out
    seafloor: bool = False  # whether sites in the sea were allowed on purpose
    limits: tuple[str, ...] = ()  # what else a site must be, as in "within 1 km of a road"


@dataclass(frozen=True)
class Problem:
    """A network design problem: the expected earthquake, the crust, the stations and the sites.

    Attributes:
        fault: The planar segments and their subfaults, with sizes in km and slip in m.
        ruptures: The scenarios, each with a hypocentre, a rupture velocity and a rise time.
        layers: The flat layers of the crust from the top down, in km, km/s and g/cm3.
        interval_s: The sampling interval of the inverted records, in seconds.
        errors: The standard deviations that the criterion sigma assumes.
        stations: The existing network.
        sites: The candidate sites for new stations.
        min_separation_km: The least distance from a new station to every other, in km.
        region: The area from which the sites were drawn.
        uncertainty: The standard deviations that the expected error assumes.
        criterion: What a search minimizes unless it is told otherwise.
        instruments: Every known kind of instrument, whether for sale or not.
    """

    name: str
    fault: Fault
    ruptures: tuple[Rupture, ...]
    layers: tuple[Layer, ...]  # a single layer is a half-space
    interval_s: float
    errors: Errors = Errors()
    stations: tuple[Station, ...] = ()
    sites: tuple[Station, ...] = ()  # no code is also a station's
    min_separation_km: float = 0.0
    region: Region = Region()
    notes: tuple[str, ...] = ()  # what reading the files merged, left out or assumed
    provenance: str = ""  # credits, and what is reconstructed; reports repeat it
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    criterion: Criterion = "sigma"
    over_subfaults: OverSubfaults = "worst"  # how the subfaults' errors combine into one score
    instruments: tuple[Instrument, ...] = BUILT_IN
    warning: WarningSystem = field(default_factory=WarningSystem)
    shaking: ShakingMap = field(default_factory=ShakingMap)
    weights_of_purposes: Weights = ()  # if given, a search balances these in place of `criterion`
    at_most: AtMost = ()
    money: Money = field(default_factory=Money)
    outages: Outages | None = None

    @property
    def slip_criterion(self) -> SlipCriterion:
        return slip_criterion(self.criterion)

    @property
    def moment_nm(self) -> float:
        return seismic_moment_nm(self.fault, self.layers)

    @property
    def magnitude(self) -> float:
        return moment_magnitude(self.moment_nm)

    def instrument(self, station: Station | str) -> Instrument:
        """Return a station's instrument, or the kind with this name.

        The accelerometer's noise is scaled to the problem's `uncertainty.noise_cm`.
        """
        name = station if isinstance(station, str) else station.instrument
        kinds = {kind.name: kind for kind in self.instruments}
        if name not in kinds:
            raise InputError(f"there is no instrument {name!r}; the kinds are {', '.join(kinds)}")
        if name != ACCELEROMETER.name:
            return kinds[name]
        louder = self.uncertainty.noise_cm / ACCELEROMETER_NOISE_CM
        return replace(kinds[name], noise_ug=louder * kinds[name].noise_ug)

    @property
    def for_sale(self) -> tuple[Instrument, ...]:
        """The kinds of instrument that a budget may buy."""
        return tuple(self.instrument(kind.name) for kind in self.instruments if kind.for_sale)

    def accelerometric(self, stations: Sequence[Station]) -> Flags:
        """Tell which stations can trigger an alert and measure PGA: all but GNSS receivers."""
        receivers = {kind.name for kind in self.instruments if kind.is_gnss}
        return np.array([station.instrument not in receivers for station in stations], bool)

    def positions_km(self, stations: Sequence[Station]) -> Floats:
        """Return each station's east and north in the fault's frame, with shape (stations, 2)."""
        latitudes, longitudes = [s.latitude for s in stations], [s.longitude for s in stations]
        return np.column_stack(self.fault.frame.to_km(latitudes, longitudes))


def slip_criterion(criterion: Criterion) -> SlipCriterion:
    """Return the measure of slip that goes with a criterion, for the scorecard and the report."""
    return criterion if criterion in ("sigma", "coherent") else "expected"


def fault_distances_km(problem: Problem, stations: Sequence[Station]) -> Floats:
    latitudes, longitudes = [s.latitude for s in stations], [s.longitude for s in stations]
    return problem.fault.distance_km(latitudes, longitudes)


def seismic_moment_nm(fault: Fault, layers: Sequence[Layer]) -> float:
    """Return the seismic moment in N m, with the rigidity of the layer at each subfault."""
    subfaults = fault.subfaults
    tops_km = [layer.top_km for layer in layers[1:]]
    holding = np.searchsorted(tops_km, subfaults.position_km[:, 2], side="right")
    rigidity_gpa = np.array([layer.density_g_cm3 * layer.vs_km_s**2 for layer in layers])
    return 1e15 * float(rigidity_gpa[holding] @ (subfaults.area_km2 * subfaults.slip_m))


def moment_magnitude(moment_nm: float) -> float:
    """Return the moment magnitude Mw, by the IASPEI formula."""
    return (math.log10(moment_nm) - 9.1) / 1.5
