import json

import numpy as np
import pytest
from pyproj import Transformer

from problems import InputError, load_problem
from problems.model.snapshot import from_dict, to_dict
from problems.places.coast import in_water

GRID = "[sites]\nspacing_km = 4\nmargin_km = 20\n"
FIJI = (("latitude = 35.9", "latitude = -16.7"), ("longitude = -120.5", "longitude = 179.95"))
OCEAN = ("longitude = -120.5", "longitude = -140")
TAHOE = (("latitude = 35.9", "latitude = 39.1"), ("longitude = -120.5", "longitude = -120.03"))


def test_land_keeps_the_dry_sites_under_their_old_codes(load):
    whole, dry = load(GRID, *FIJI), load(GRID + "land = true", *FIJI)
    wet = in_water(whole.sites)
    assert 0.2 < wet.mean() < 0.8
    assert dry.sites == tuple(site for site, no in zip(whole.sites, wet, strict=True) if not no)
    assert whole.sites[-1].code == f"S{len(whole.sites):04d}"


def test_the_sea_floor_has_its_own_cost_and_lakes_stay_out(load):
    problem = load(GRID + "land = true\nseafloor_cost = 12", *FIJI)
    assert [site.cost for site in problem.sites] == np.where(
        in_water(problem.sites), 12, 1
    ).tolist()
    assert len(problem.sites) == len(load(GRID, *FIJI).sites) and problem.region.seafloor
    lakeside = load(GRID + "cost = 3\nseafloor_cost = 12", *TAHOE).sites
    assert {site.cost for site in lakeside} == {3} and len(lakeside) < len(problem.sites) - 20


def test_sites_stay_near_a_road_that_crosses_180_degrees(load, write):
    road = {"type": "LineString", "coordinates": [[179, -16.7], [-179, -16.7]]}
    write(json.dumps(road), "roads.geojson")
    problem = load(GRID + 'roads = "roads.geojson"\nroad_km = 5', *FIJI)
    near = tuple(s for s in load(GRID, *FIJI).sites if abs(s.latitude + 16.7) * 110.67 <= 5)
    assert problem.sites == near and {np.sign(site.longitude) for site in near} == {-1, 1}
    assert problem.region.limits == ("within 5 km of a road in roads.geojson",)
    assert from_dict(json.loads(json.dumps(to_dict(problem)))) == problem


@pytest.fixture
def geotiff(tmp_path):
    rasterio = pytest.importorskip("rasterio")

    def geotiff(crs, west, north, step, size=1100):
        """Each pixel holds its column, halved by the scale; the first 300 rows hold nothing."""
        values = np.tile(np.arange(size, dtype="int16"), (size, 1))
        values[:300] = -1
        transform = rasterio.Affine(step, 0, west, 0, -step, north)
        shape = {"width": size, "height": size, "count": 1, "dtype": "int16", "nodata": -1}
        with rasterio.open(tmp_path / "r.tif", "w", crs=crs, transform=transform, **shape) as file:
            file.write(values, 1)
            file.scales = [0.5]

    return geotiff


RASTER = GRID + '[[sites.raster]]\nfile = "r.tif"\n'


@pytest.mark.parametrize(
    ("crs", "west", "north", "step", "changes"),
    [("EPSG:32610", 690_000, 4_010_000, 60, ()), ("EPSG:4326", 179.6, -16.3, 0.0006, FIJI)],
)
def test_a_range_on_a_raster(load, geotiff, crs, west, north, step, changes):
    geotiff(crs, west, north, step)
    problem, sites = load(RASTER + "min = 200\nmax = 530", *changes), load(GRID, *changes).sites
    expected = []
    to_raster = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    for site in sites:
        x, y = to_raster.transform(site.longitude, site.latitude)
        column, row = (x + 360 * (x < 0) - west) // step, (north - y) // step
        expected += [site] * (400 <= column <= 1060 and 300 <= row < 1100)
    assert problem.sites == tuple(expected) and 20 < len(expected) < len(sites)
    assert "where r.tif has no value" in problem.notes[-1]


def test_a_raster_that_cannot_serve_gets_one_message(load, geotiff, write):
    geotiff("EPSG:32610", 690_000, 4_010_000, 60)
    for more, changes, message in (
        ("max = 5", FIJI, "r.tif misses the region"),
        ("min = 900", (), "its values there run from"),
        ("band = 2\nmin = 1", (), "no band 2"),
        ("", (), "needs min, max"),
        ("maxx = 1", (), "did you mean max"),
    ):
        with pytest.raises(InputError, match=message):
            load(RASTER + more, *changes)
    write("not a picture", "r.tif")
    with pytest.raises(InputError, match="not a GeoTIFF"):
        load(RASTER + "min = 1")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("land = true", "no land in the region"),
        ('land = "yes"', "true or false"),
        ("road_km = 1", "needs both roads"),
        ('road_km = 1\nroads = "point.geojson"', "holds no line"),
        ('road_km = 1\nroads = "far.geojson"', "none is within 1 km of a road"),
    ],
)
def test_limits_that_leave_nothing_get_one_message(load, write, more, message):
    write('{"type": "Point", "coordinates": [1, 2]}', "point.geojson")
    write('{"type": "LineString", "coordinates": [[1, 2], [2, 2]]}', "far.geojson")
    with pytest.raises(InputError, match=message):
        load(GRID + more, OCEAN)


def test_station_filters_belong_to_the_problems_own_file(problem_file, write):
    rows = "net,sta,lat,lon,channel,class\nA,S1,36,-120.4,HNZ,1\nA,S2,36,-120.5,HHZ,1\n"
    write(rows + "B,S3,36,-120.6,HNZ,1\nA,S4,36,-120.7,HNZ,2\n")
    filters = 'network = "A"\ninstrument = "accelerometer"\nwhere = { class = 1 }'
    path = problem_file(f'[stations]\nfile = "stations.csv"\n{filters}')
    assert [station.longitude for station in load_problem(path).stations] == [-120.4]
    replaced = load_problem(path, stations=write("sta,lat,lon\nX,36,-120\n", "other.csv"))
    assert len(replaced.stations) == 1 and "not to its replacement" in replaced.notes[0]
