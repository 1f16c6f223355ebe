import json

import numpy as np
import pytest

from problems import InputError, Station, load_problem
from problems.loading.sites import on_edge

GRID = "[sites]\nspacing_km = 5\nmargin_km = 30\n"
AT_180 = ("35.9\nlongitude = -120.5", "-17.0\nlongitude = 179.95")


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def geojson(*polygons):
    return json.dumps({"type": "MultiPolygon", "coordinates": polygons})


def kml(*polygons):
    def ring(side, corners):
        text = " ".join(f"{east},{north},0" for east, north in corners)
        return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"

    shapes = "".join(
        f"<Polygon>{ring('outerBoundaryIs', shell)}"
        f"{''.join(ring('innerBoundaryIs', hole) for hole in holes)}</Polygon>"
        for shell, *holes in polygons
    )
    return f"<kml><Placemark><MultiGeometry>{shapes}</MultiGeometry></Placemark></kml>"


def places(sites):
    return [(site.latitude, site.longitude) for site in sites]


def test_the_grid_is_that_of_the_check_sites():
    grid, check = load_problem("parkfield").sites, load_problem("parkfield-check").sites
    assert places(grid) == [p for n, p in enumerate(places(check)) if 3 <= n % 31 < 28]


def test_the_grid_surrounds_a_dipping_fault(load):
    problem = load(GRID, ("dip = 90", "dip = 10"), ("strike = 140", "strike = 0"))
    east, north = problem.positions_km(problem.sites).T
    middle = 5 * np.cos(np.radians(10))
    assert [east.min(), east.max()] == pytest.approx([middle - 30, middle + 30], abs=0.01)
    assert [north.min(), north.max()] == pytest.approx([-45, 45], abs=0.01)


@pytest.mark.parametrize("form", [geojson, kml])
def test_within_and_exclude_honour_holes_and_parts(write, load, form):
    boxes = [(-121, 35.5, -120.5, 36.2), (-120.8, 35.8, -120.6, 36), (-120.3, 35, -120, 36)]
    write(form([box(*boxes[0]), box(*boxes[1])], [box(*boxes[2])]), "area")

    def inside(latitude, longitude):
        shell, hole, island = (w <= longitude <= e and s <= latitude <= n for w, s, e, n in boxes)
        return (shell and not hole) or island

    everywhere = places(load(GRID).sites)
    within = load(GRID + 'within = "area"')
    assert places(within.sites) == [p for p in everywhere if inside(*p)]
    assert places(load(GRID + 'exclude = "area"').sites) == [
        p for p in everywhere if not inside(*p)
    ]
    assert sorted(map(len, within.region.within)) == [1, 2]


@pytest.mark.parametrize(
    "polygons",
    [
        [[box(179.8, -18, -179.9, -16)]],
        [[box(179.8, -18, 180.1, -16)]],
        [[box(-180.2, -18, -179.9, -16)]],
        [[box(179.8, -18, 180, -16)], [box(-180, -18, -179.9, -16)]],
        [[box(-180, -90, 180, 90), box(170, -20, 179.8, -10), box(-179.9, -20, -170, -10)]],
    ],
)
def test_a_region_across_longitude_180(write, load, polygons):
    write(geojson(*polygons), "area")
    expected = [p for p in places(load(GRID, AT_180).sites) if p[1] >= 179.8 or p[1] <= -179.9]
    problem = load(GRID + 'within = "area"', AT_180)
    assert places(problem.sites) == expected
    assert {longitude > 0 for _, longitude in expected} == {True, False}
    assert len(problem.region.within) == 1


@pytest.mark.parametrize(
    ("area", "message"),
    [
        (geojson([box(10, 10, 11, 11)]), "leaves no candidate site"),
        (geojson([box(35, -121, 36, -120)]), "swapped"),
        (geojson([[[0, 0], [1, 1]]]), "three different corners"),
        ('{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}', "no polygon"),
        ("lat,lon\n1,2", "not GeoJSON or KML"),
    ],
)
def test_a_useless_region_is_refused(write, load, area, message):
    write(area, "area")
    with pytest.raises(InputError, match=message):
        load(GRID + 'within = "area"')


def test_sites_never_take_a_stations_code_nor_yield_to_its_place(load):
    first, second = load(GRID).sites[:2]
    sites = load(GRID, stations=[first]).sites
    assert sites[:2] == (Station("S0001-2", first.latitude, first.longitude), second)


def test_a_file_of_sites_keeps_costs_and_can_be_cut(write, load):
    write("site,lat,lon,cost\nA,35.9,-120.5,10\nB,35.91,-120.5,\nC,37,-120,5", "sites.csv")
    problem = load('[sites]\nfile = "sites.csv"\nwithin_km = 20')
    assert [(site.code, site.cost) for site in problem.sites] == [("A", 10), ("B", None)]
    assert "no cost for 1 site (B)" in problem.notes[1]


def test_the_limits_are_well_above_real_use(load):
    assert len(load("[sites]\nspacing_km = 0.5\nmargin_km = 25").sites) == 161 * 101
    assert len(load("", ("[6, 2]", "[40, 10]")).fault.subfaults) == 400
    with pytest.raises(InputError, match=r"limit is 200,000; raise \[sites\] spacing_km"):
        load("[sites]\nspacing_km = 0.001\nmargin_km = 1000")


@pytest.mark.parametrize(("name", "across"), [("parkfield", 25), ("parkfield-check", 31)])
def test_the_edge_is_the_outermost_sites(name, across):
    problem = load_problem(name)
    grid = np.array(problem.sites).reshape(41, across)
    assert set(on_edge(problem, problem.sites)) == {*grid[[0, -1]].flat, *grid[:, [0, -1]].flat}


def test_a_coast_is_not_an_edge(write, load):
    write(geojson([box(-120.6, 35.8, -120.4, 36)]), "island")
    problem = load(GRID + 'within = "island"')
    assert problem.sites and on_edge(problem, problem.sites) == []
