"""The masks of the [sites] table, which permit places by polygons, land, roads and rasters."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.text import beside
from problems.loading.settings import RasterSettings, SiteSettings
from problems.model.arrays import Flags, Floats
from problems.model.geography import Frame
from problems.model.problem import Outline, Region
from problems.wording import counted, listing, quoted, suggestion


@dataclass(frozen=True, eq=False)
class Places:
    latitude: Floats
    longitude: Floats
    frame: Frame
    path: Path  # the problem file


def apply_masks(
    settings: SiteSettings, places: Places, notes: list[str]
) -> tuple[Flags, Flags, Region]:
    """Return a mask of the permitted places, one of those priced as sea floor, and the limits."""
    if bool(settings.roads) != (settings.road_km is not None):
        raise InputError(
            f"{places.path}: [sites] needs both roads, a file of lines, and road_km, "
            "the greatest distance from them"
        )
    permitted = np.ones(len(places.latitude), bool)
    seafloor = ~permitted
    outlines: dict[str, Outline] = {}
    limits = []

    def keep(allowed: Flags, setting: str, advice: str) -> None:
        np.logical_and(permitted, allowed, out=permitted)
        if not permitted.any():
            cause = " together with the other limits" if allowed.any() else f"; {advice}"
            raise InputError(f"{places.path}: [sites] {setting} leaves no candidate site{cause}")

    for key, files in (("within", settings.within), ("exclude", settings.exclude)):
        if files:
            inside, outlines[key] = _in_polygons(files, places, notes)
            advice = (
                "check that its polygons are where you mean them, with longitude before latitude"
            )
            keep(inside if key == "within" else ~inside, f"{key} = {listing(files)}", advice)
            if not inside.any():
                notes.append(f"[sites] exclude = {listing(files)} covers no candidate site")
    priced = settings.seafloor_cost is not None
    if settings.land or priced:
        from problems.places.coast import sea_and_lake

        sea, lake = sea_and_lake(places.latitude, places.longitude)
        seafloor = sea & priced
        advice = "there is no land in the region. Widen it, or allow the sea with seafloor_cost"
        keep(~(sea | lake) | seafloor, "land = true", advice)
    if settings.countries:
        inside, names = _in_countries(settings.countries, places)
        limits.append(f"in {' or '.join(names)}")
        keep(inside, f"countries = {listing(settings.countries)}", f"none lies {limits[-1]}")
    if settings.road_km is not None:
        limits.append(f"within {settings.road_km:g} km of a road in {listing(settings.roads)}")
        near = _near_roads(settings.roads, settings.road_km, places, notes)
        keep(near | seafloor, f"road_km = {settings.road_km:g}", f"none is {limits[-1]}")
    for raster in settings.raster:
        limits.append(_range(raster, places.path))
        values = _raster_values(raster, places)
        if unknown := int((np.isnan(values) & permitted & ~seafloor).sum()):
            notes.append(f"left out {counted(unknown, 'site')} where {raster.file} has no value")
        advice = f"its values there run from {np.nanmin(values):g} to {np.nanmax(values):g}"
        in_range = (values >= raster.min) & (values <= raster.max)
        keep(in_range | (seafloor & np.isnan(values)), f"the raster {raster.file}", advice)
    region = Region(
        within=outlines.get("within", ()),
        exclude=outlines.get("exclude", ()),
        land=settings.land and not priced,
        seafloor=priced,
        limits=tuple(limits),
    )
    return permitted, seafloor, region


def _in_polygons(files: list[str], places: Places, notes: list[str]) -> tuple[Flags, Outline]:
    from problems.loading.regions import covers, outline, read_area

    area = read_area([beside(places.path, file) for file in files], notes)
    # Maps reach past the sites, to the stations around them.
    reach_km = 2 * np.hypot(*places.frame.to_km(places.latitude, places.longitude)).max() + 100
    return covers(area, places.latitude, places.longitude), outline(area, places.frame, reach_km)


def _in_countries(wanted: list[str], places: Places) -> tuple[Flags, list[str]]:
    """Return which places lie in the wanted countries, and the names of those countries.

    Each of `wanted` is an English name or an ISO 3166 code.
    """
    from problems.places.countries import country_codes, country_names

    names = country_names()
    known = {text.casefold(): code for code, name in names.items() for text in (code, name)}
    for name in wanted:
        if name.strip().casefold() not in known:
            raise InputError(
                f"{places.path}: [sites] countries: there is no {quoted(name)}"
                f"{suggestion(name, names.values())}; give its English name or a code such as NP"
            )
    codes = [known[name.strip().casefold()] for name in wanted]
    inside = np.isin(country_codes(places.latitude, places.longitude), codes)
    return inside, [names[code] for code in codes]


def _near_roads(files: list[str], most_km: float, places: Places, notes: list[str]) -> Flags:
    from problems.formats.shapes.features import keep_shapes
    from problems.formats.shapes.reader import read_features
    from problems.places.roads import near_roads

    roads = []
    for path in (beside(places.path, file) for file in files):
        features = keep_shapes(read_features(path, notes), "lines", path, notes)
        if not features:
            raise InputError(f"{path} holds no line, and roads must be lines")
        roads += [line for feature in features for line in feature.lines]
    return near_roads(roads, places.latitude, places.longitude, most_km, places.frame)


def _range(raster: RasterSettings, path: Path) -> str:
    ends = (("at least", raster.min), ("at most", raster.max))
    stated = [f"{words} {value:g}" for words, value in ends if math.isfinite(value)]
    if not stated or raster.min > raster.max:
        raise InputError(
            f"{path}: [[sites.raster]] {raster.file} needs min, max, or both with min the lower"
        )
    return f"where {raster.file} is {' and '.join(stated)}"


def _raster_values(raster: RasterSettings, places: Places) -> Floats:
    from problems.places.raster import sample_raster

    file = beside(places.path, raster.file)
    values = sample_raster(file, raster.band, places.latitude, places.longitude)
    if np.isnan(values).all():
        raise InputError(
            f"{file} misses the region: it has no value at any candidate site, and those lie "
            f"around latitude {places.frame.latitude:.2f}, longitude {places.frame.longitude:.2f}"
        )
    return values
