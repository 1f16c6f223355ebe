"""The problem file's tables and keys, with the values that each may take."""

import datetime
import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from problems.limits import MAX_DEPTH_KM, MAX_DISTANCE_KM, MAX_FAULT_KM
from problems.model.operations import Money, Outages
from problems.model.problem import Criterion, OverSubfaults
from problems.model.purposes import WarningSystem
from problems.model.regional import OverEarthquakes, RegionalProblem

FORMAT = 1


def _pair(value: object) -> object:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("should be two numbers in brackets, [along strike, down dip]")
    return tuple(value)


def _band(value: object) -> object:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("should be two numbers in brackets, [lowest, highest]")
    return tuple(value)


def _one_or_pair(value: object) -> object:
    return _pair(value) if isinstance(value, list) else (value, value)


def _one_or_many(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _date_as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _as_texts(value: object) -> object:
    """Convert the wanted values of a column to a list of texts, even if they look like numbers."""
    values = value if isinstance(value, list) else [value]
    return [str(v) if isinstance(v, int | float | datetime.date) else v for v in values]


Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
Size = Annotated[float, Field(ge=0.001, le=MAX_FAULT_KM)]
Distance = Annotated[float, Field(ge=0, le=MAX_DISTANCE_KM)]
Angle = Annotated[float, Field(ge=-360, le=360)]
AngleError = Annotated[float, Field(ge=0, le=180)]
Speed = Annotated[float, Field(ge=0.05, le=20)]
Quality = Annotated[float, Field(ge=2, allow_inf_nan=True)]  # inf is no attenuation
Cost = Annotated[float, Field(ge=0, le=1e15)]
Frequency = Annotated[float, Field(ge=0, le=1e4)]
Noise = Annotated[float, Field(ge=1e-3, le=1e6)]
Chance = Annotated[float, Field(ge=0, le=1)]
Delay = Annotated[float, Field(ge=0, le=300)]
ByPurpose = Any  # a table or a text, which `parse_weights` and `parse_at_most` check
Texts = Annotated[list[str], BeforeValidator(_as_texts)]
FileName = Annotated[str, Field(min_length=1)]
FileNames = Annotated[list[FileName], BeforeValidator(_one_or_many)]


class SettingsTable(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )

    def given(self) -> dict:
        """Return the keys that the file sets and their values, in this table's order."""
        return {key: value for key, value in self if key in self.model_fields_set}


class SegmentSettings(SettingsTable):
    latitude: Annotated[float, Field(gt=-90, lt=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=360)] | None = None
    top_km: Annotated[float, Field(ge=0, le=MAX_DEPTH_KM)] | None = None
    length_km: Size | None = None
    width_km: Size | None = None
    strike: Angle | None = None
    dip: Annotated[float, Field(ge=0, le=90)] | None = None
    rake: Angle | None = None
    slip_m: Annotated[float, Field(ge=1e-6, le=100)] | None = None
    subfaults: Annotated[tuple[Count, Count], BeforeValidator(_pair)] | None = None
    subfault_km: Annotated[tuple[Size, Size], BeforeValidator(_one_or_pair)] | None = None


class FaultSettings(SegmentSettings):
    file: FileName | None = None
    segment: Annotated[list[SegmentSettings], BeforeValidator(_one_or_many)] = []


class RuptureSettings(SettingsTable):
    name: str | None = None
    hypocenter_km: Annotated[tuple[float, float], BeforeValidator(_pair)] | None = None
    segment: Count | None = None
    velocity_km_s: Speed | None = None
    rise_time_s: Annotated[float, Field(gt=0, le=1000)] | None = None
    weight: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    ensemble: str | None = None


class MediumSettings(SettingsTable):
    file: FileName | None = None
    vs_km_s: Speed | None = None
    vp_km_s: Speed | None = None
    density_g_cm3: Annotated[float, Field(ge=0.5, le=10)] | None = None
    q: Quality | None = None
    qp: Quality | None = None
    qs: Quality | None = None


class RecordingSettings(SettingsTable):
    interval_s: Annotated[float, Field(ge=0.001, le=100)]


class ErrorSettings(SettingsTable):
    strike_deg: AngleError | None = None
    dip_deg: AngleError | None = None
    rake_deg: AngleError | None = None
    # Without a floor, a sample ahead of the P wave would have no variance at all.
    amplitude_cm: Annotated[float, Field(gt=0, le=1e4)] | None = None
    time_s: Annotated[float, Field(ge=0, le=1000)] | None = None
    travel_time_fraction: Annotated[float, Field(ge=0, le=1)] | None = None


class UncertaintySettings(SettingsTable):
    mean_slip: Literal["uniform", "file"] = "uniform"
    slip_fraction: Annotated[float, Field(ge=0.01, le=2)] | None = None
    correlation_km: Size | None = None
    rupture_velocity_fraction: Annotated[float, Field(ge=0, le=0.3)] | None = None
    onset_s: Annotated[float, Field(ge=0, le=100)] | None = None
    rise_time_fraction: Annotated[float, Field(ge=0, le=0.5)] | None = None
    strike_deg: Annotated[float, Field(ge=0, le=45)] | None = None
    dip_deg: Annotated[float, Field(ge=0, le=45)] | None = None
    rake_deg: Annotated[float, Field(ge=0, le=45)] | None = None
    amplitude_fraction: Annotated[float, Field(ge=0.01, le=3)] | None = None
    site_gain_fraction: Annotated[float, Field(ge=0, le=3)] | None = None
    crust_gain_fraction: Annotated[float, Field(ge=0, le=3)] | None = None
    delay_s: Annotated[float, Field(ge=0, le=100)] | None = None
    travel_time_fraction: Annotated[float, Field(ge=0, le=0.5)] | None = None
    sediment_speed_fraction: Annotated[float, Field(ge=0, le=0.5)] | None = None
    crust_correlation_km: Size | None = None
    near_fault_km: Distance | None = None
    decorrelation_km: Distance | None = None
    highest_frequency_hz: Annotated[float, Field(ge=0.001, le=20)] | None = None
    noise_cm: Annotated[float, Field(ge=1e-6, le=100)] | None = None
    shared_gain_fraction: Annotated[float, Field(ge=0, le=3)] | None = None
    shared_delay_s: Annotated[float, Field(ge=0, le=100)] | None = None
    reference_frame_mm: Annotated[float, Field(ge=0, le=1000)] | None = None
    beyond_fault_fraction: Annotated[float, Field(ge=0, le=10)] | None = None


class SearchSettings(SettingsTable):
    criterion: Criterion = "sigma"
    over_subfaults: OverSubfaults = "worst"
    weights: ByPurpose = {}
    at_most: ByPurpose = {}


class WarningSettings(SettingsTable):
    stations: Annotated[Count, Field(le=20)] = WarningSystem.stations
    latency_s: Delay = WarningSystem.latency_s
    processing_s: Delay = WarningSystem.processing_s
    hypocenters: FileName | None = None
    elsewhere: FileName | None = None
    elsewhere_fraction: Annotated[float, Field(gt=0, lt=1)] = WarningSystem.elsewhere_fraction
    depth_km: Annotated[float, Field(ge=0, le=MAX_DEPTH_KM)] = 10.0


class ShakingSettings(SettingsTable):
    tau: Annotated[float, Field(ge=0, le=3)] | None = None
    phi: Annotated[float, Field(ge=0.05, le=3)] | None = None
    places: FileName | None = None


class MoneySettings(SettingsTable):
    years: Annotated[float, Field(ge=0, le=1000)] = Money.years
    currency: Annotated[str, Field(max_length=20)] = Money.currency


class OutageSettings(SettingsTable):
    station: Chance = Outages.station
    group: Chance = Outages.group
    neighbours: Chance = Outages.neighbours
    neighbours_km: Size = Outages.neighbours_km


class InstrumentSettings(SettingsTable):
    cost: Annotated[float, Field(gt=0, le=1e15)] | None = None
    running_cost: Cost | None = None
    for_sale: bool = True
    like: str | None = None
    band_hz: Annotated[tuple[Frequency, Frequency], BeforeValidator(_band)] | None = None
    noise_ug: Noise | None = None
    noise_mm: Noise | None = None
    offset_mm: Noise | None = None
    drift_hz: Annotated[float, Field(ge=0, le=10)] | None = None


class StationSettings(SettingsTable):
    file: FileName | None = None
    kind: str | None = None
    date: Annotated[str, BeforeValidator(_date_as_text)] | None = None
    within_km: Distance | None = None
    network: Texts = []
    channel: Texts = []
    instrument: Texts = []
    where: dict[str, Texts] = {}


class RasterSettings(SettingsTable):
    file: FileName
    band: Count = 1
    min: float = -math.inf
    max: float = math.inf


class SiteSettings(SettingsTable):
    file: FileName | None = None
    within_km: Distance | None = None
    spacing_km: Size | None = None
    margin_km: Distance | None = None
    within: FileNames = []
    exclude: FileNames = []
    land: bool = False
    countries: Annotated[list[str], BeforeValidator(_one_or_many)] = []
    roads: FileNames = []
    road_km: Size | None = None
    raster: Annotated[list[RasterSettings], BeforeValidator(_one_or_many)] = []
    cost: Cost | None = None
    seafloor_cost: Cost | None = None
    setup_cost: Cost | None = None
    upgrades: bool = False
    min_separation_km: Distance = 0.0

    @property
    def offers_upgrades_only(self) -> bool:
        return self.upgrades and not (self.file or self.spacing_km or self.margin_km)


class NetworkSettings(SettingsTable):
    """The settings that the problem file of one fault and that of a region share."""

    format: Literal[1] = 1
    name: str | None = None
    provenance: str = ""
    instruments: dict[str, InstrumentSettings] = {}
    stations: Annotated[list[StationSettings], BeforeValidator(_one_or_many)] = []
    sites: SiteSettings | None = None
    warning: WarningSettings | None = None
    shaking: ShakingSettings | None = None
    money: MoneySettings | None = None
    outages: OutageSettings | None = None


class Settings(NetworkSettings):
    fault: FaultSettings
    rupture: Annotated[list[RuptureSettings], BeforeValidator(_one_or_many)] = []
    medium: MediumSettings
    recording: RecordingSettings
    errors: ErrorSettings | None = None
    uncertainty: UncertaintySettings | None = None
    search: SearchSettings | None = None


class EarthquakeSettings(SettingsTable):
    file: FileName
    weight: Annotated[float, Field(gt=0, le=1e9)] | None = None
    rate_per_year: Annotated[float, Field(gt=0, le=1e3)] | None = None


class RegionSearchSettings(SearchSettings):
    criterion: Literal["expected", "warning", "shaking"] = "expected"
    over_earthquakes: OverEarthquakes = "mean"


class RegionSettings(NetworkSettings):
    life_years: Annotated[float, Field(gt=0, le=1000)] = RegionalProblem.life_years
    earthquake: Annotated[list[EarthquakeSettings], BeforeValidator(_one_or_many)]
    search: RegionSearchSettings = Field(default_factory=RegionSearchSettings)
