"""The [warning] and [shaking] tables, with the hypocentres and places that their files list."""

from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.formats.files.columns import KILOMETRES, METRES_PER_SECOND, Quantity
from problems.formats.files.kinds import read_document
from problems.formats.files.text import beside
from problems.limits import MAX_DEPTH_KM, MAX_DISTANCE_KM, MAX_HYPOCENTERS, MAX_PLACES
from problems.loading.settings import SearchSettings, ShakingSettings, WarningSettings
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.purposes import (
    Hypocenter,
    Place,
    ShakingMap,
    WarningSystem,
    parse_at_most,
    parse_weights,
)
from problems.wording import counted

_DEPTH = Quantity(
    "depth_km",
    "depth dep hypodepth hypocenterdepth hypocentredepth focaldepth eventdepth evdp",
    KILOMETRES,
    least=-10,  # catalogues count from sea level
    most=MAX_DEPTH_KM,
)
_WEIGHT = Quantity("weight", "weight weights wt", least=0)
_POPULATION = Quantity(
    "population", "population pop people inhabitants residents poblacion popolazione", least=0
)
_VS30 = Quantity("vs30", "vs30 avs30", METRES_PER_SECOND, least=10, placeholders=(0, -1))
_POINTS_IN_AN_AREA = 200
_RASTER_MARGIN_KM = 100
_RASTER_CELLS = 40  # along each side
_SAMPLES_IN_A_CELL = 10  # along each side


def build_warning(
    settings: WarningSettings | None, fault: Fault, path: Path, notes: list[str]
) -> WarningSystem:
    given = settings.given() if settings else {}
    depth_km = given.pop("depth_km", WarningSettings.model_fields["depth_km"].default)
    for key in ("hypocenters", "elsewhere"):
        if key in given:
            given[key] = _hypocenters(beside(path, given[key]), depth_km, fault, notes)
    return WarningSystem(**given)


def build_shaking(
    settings: ShakingSettings | None, fault: Fault, path: Path, notes: list[str]
) -> ShakingMap:
    given = settings.given() if settings else {}
    if "places" in given:
        file = beside(path, given["places"])
        is_raster = file.suffix.lower() in (".tif", ".tiff")
        given["places"] = _raster_places(file, fault) if is_raster else _places(file, fault, notes)
    return ShakingMap(**given)


def build_aims(settings: SearchSettings | None, path: Path) -> dict[str, Any]:
    """Read the weights and limits under [search], as fields of a problem."""
    if settings is None:
        return {}
    for key in ("weights", "at_most"):
        if not isinstance(getattr(settings, key), str | dict):
            raise InputError(f"{path}: [search] {key} should be like {{ warning = 6 }}")
    return {
        "weights_of_purposes": parse_weights(settings.weights, f"{path}: [search] weights"),
        "at_most": parse_at_most(settings.at_most, f"{path}: [search] at_most"),
    }


def _hypocenters(
    file: Path, depth_km: float, fault: Fault, notes: list[str]
) -> tuple[Hypocenter, ...]:
    """Read a table or a catalogue, or spread hypocentres evenly over a map's polygons."""
    from problems.formats.shapes.reader import MAP_FORMATS, document_features
    from problems.formats.stations.places import read_place_table

    document = read_document(file, notes)
    if document.format in MAP_FORMATS and any(f.polygons for f in document_features(document, [])):
        points = _in_polygons(file, fault, notes)
        return tuple(
            Hypocenter(latitude, longitude, depth_km) for latitude, longitude in points.tolist()
        )
    table = read_place_table(document, notes)
    _require_few(file, len(table.names), MAX_HYPOCENTERS, "hypocentres")
    depths_km = table.columns.numbers(_DEPTH)
    if missing := depths_km.count(None):
        table.columns.note(f"took {depth_km:g} km for {counted(missing, 'missing depth')}")
    weights = _weights(table.columns.numbers(_WEIGHT), file, "weight")
    table.columns.note_unread(idle="time date mag magnitude id")
    _require_near(file, fault, table.latitude, table.longitude)
    rows = zip(table.latitude.tolist(), table.longitude.tolist(), depths_km, weights, strict=True)
    return tuple(
        Hypocenter(latitude, longitude, depth_km if depth is None else max(depth, 0.0), weight or 1)
        for latitude, longitude, depth, weight in rows
        if weight != 0
    )


def _in_polygons(file: Path, fault: Fault, notes: list[str]) -> Floats:
    """Return the latitudes and longitudes, (points, 2), of a square grid inside the polygons."""
    import shapely

    from problems.loading.regions import outline, read_area

    rings = outline(read_area([file], notes), fault.frame, MAX_DISTANCE_KM)
    area = shapely.union_all([shapely.Polygon(shell, holes) for shell, *holes in rings])
    if not area.area:
        raise InputError(f"{file} has no area within {MAX_DISTANCE_KM:,g} km of the fault")
    west, south, east, north = area.bounds
    step_km = max((area.area / _POINTS_IN_AN_AREA) ** 0.5, max(east - west, north - south) / 1000)
    grid_km = np.mgrid[west + step_km / 2 : east : step_km, south + step_km / 2 : north : step_km]
    inside_km = grid_km[:, shapely.contains_xy(area, *grid_km)]
    if not inside_km.size:
        inside_km = shapely.get_coordinates(area.representative_point()).T
    return np.column_stack(fault.frame.to_degrees(*inside_km))


def _places(file: Path, fault: Fault, notes: list[str]) -> tuple[Place, ...]:
    from problems.formats.stations.places import read_place_table

    table = read_place_table(read_document(file, notes), notes)
    _require_few(file, len(table.names), MAX_PLACES, "places")
    weights = _weights(table.columns.numbers(_WEIGHT), file, "weight")
    people = table.columns.numbers(_POPULATION)
    if weights[0] is None:
        people = _weights(people, file, "population")
    speeds = table.columns.numbers(_VS30, lenient=True)
    table.columns.note_unread()
    _require_near(file, fault, table.latitude, table.longitude)
    positions = table.latitude.tolist(), table.longitude.tolist()
    counts = [1.0 if count is None else count for count in people]
    return tuple(map(Place, table.names, *positions, counts, weights, speeds))


def _raster_places(file: Path, fault: Fault) -> tuple[Place, ...]:
    """Sum samples of a raster of people into cells, each placed at its centre of population."""
    from problems.places.raster import sample_raster

    corners_km = np.vstack([fault.corners_km(at)[:, :2] for at in range(len(fault.segments))])
    low_km = corners_km.min(axis=0) - _RASTER_MARGIN_KM
    high_km = corners_km.max(axis=0) + _RASTER_MARGIN_KM
    axes_km = np.linspace(low_km, high_km, _RASTER_CELLS * _SAMPLES_IN_A_CELL).T
    grid_km = np.reshape(np.meshgrid(*axes_km), (2, -1))
    people = np.fmax(sample_raster(file, 1, *fault.frame.to_degrees(*grid_km)), 0.0)

    def by_cell(values: Floats) -> Floats:
        return values.reshape((_RASTER_CELLS, _SAMPLES_IN_A_CELL) * 2).sum(axis=(1, 3)).ravel()

    totals = by_cell(people)
    if not (lived_in := totals > 0).any():
        raise InputError(f"{file} has no people within {_RASTER_MARGIN_KM} km of the fault")
    centres_km = (by_cell(people * km)[lived_in] / totals[lived_in] for km in grid_km)
    rows = np.column_stack([*fault.frame.to_degrees(*centres_km), totals[lived_in]])
    return tuple(Place("", *row) for row in rows.tolist())


def _weights(values: list[float | None], file: Path, name: str) -> list[float | None]:
    """Check that a column of weights is absent, or else filled and not all zero."""
    if None in values and any(value is not None for value in values):
        missing = counted(values.count(None), "row")
        raise InputError(f"{file}: the {name} is missing in {missing}; give 0 to leave a row out")
    if None not in values and not any(values):
        raise InputError(f"{file}: every {name} is 0")
    return values


def _require_few(file: Path, count: int, most: int, noun: str) -> None:
    if count > most:
        raise InputError(
            f"{file} has {count:,} {noun}; the limit is {most:,}, so thin or merge them"
        )


def _require_near(file: Path, fault: Fault, latitude: Floats, longitude: Floats) -> None:
    away_km = fault.distance_km(latitude, longitude)
    far = away_km.argmax()
    if away_km[far] > MAX_DISTANCE_KM:
        raise InputError(
            f"{file}: the point at latitude {latitude[far]:g}, longitude {longitude[far]:g} is "
            f"{away_km[far]:,.0f} km from the fault, and the limit is {MAX_DISTANCE_KM:,g} km. "
            "Leave it out, or check the signs and the order of its coordinates"
        )
