"""A curved thrust, in each format, against its own formula."""

import json

import h5py
import meshio
import numpy as np
import pytest
import shapely

from optimizer.advice.what_if import _dip
from problems import InputError, load_problem
from problems.formats.surfaces import meshes
from problems.formats.toml.commented import problem_text
from problems.loading.starter.from_surface import SurfaceRequest, from_surface
from problems.model.geography import Frame

FRAME = Frame(-20.0, 179.5)  # across the date line
TURNS, INWARDS_KM = np.meshgrid(np.radians(np.linspace(-25, 25, 41)), np.linspace(0, 120, 13))


def depth_km(inwards_km):
    return 5 + inwards_km / 10 + inwards_km**2 / 900


# An arc of 600 km radius that bulges to the west, and dips to the east.
LATITUDE, LONGITUDE = FRAME.to_degrees(
    600 - (600 - INWARDS_KM) * np.cos(TURNS), (600 - INWARDS_KM) * np.sin(TURNS)
)
POINTS = np.column_stack([LONGITUDE.ravel() % 360, LATITUDE.ravel(), -depth_km(INWARDS_KM).ravel()])
CELLS = np.arange(13 * 41).reshape(13, 41)[:-1, :-1].ravel()[:, None]
CORNERS = np.vstack([CELLS + np.array([0, 1, 42]), CELLS + np.array([0, 42, 41])])
_STEPS_KM = np.linspace(0.05, 119.95, 1200)
AREA_KM2 = np.radians(50) * 0.1 * ((600 - _STEPS_KM) * np.hypot(1, 0.1 + _STEPS_KM / 450)).sum()


def write_geojson(path, shapes):
    features = [
        {"type": "Feature", "properties": keys, "geometry": shape} for keys, shape in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def written(folder, name):
    path = folder / name
    if name == "mesh.msh":
        meshio.gmsh.write(path, meshio.Mesh(POINTS, [("triangle", CORNERS)]), "2.2", binary=False)
    elif name == "mesh.ts":
        vertices = [f"VRTX {n + 1} {x} {y} {1000 * z}" for n, (x, y, z) in enumerate(POINTS)]
        path.write_text(
            "\n".join(
                ["GOCAD TSurf 1", *vertices, *(f"TRGL {a} {b} {c}" for a, b, c in CORNERS + 1)]
            )
        )
    elif name == "triangles.geojson":
        write_geojson(
            path,
            [
                ({}, {"type": "Polygon", "coordinates": [POINTS[[*c, c[0]]].tolist()]})
                for c in CORNERS
            ],
        )
    elif name == "contours.geojson":
        rows = POINTS.reshape(13, 41, 3)
        write_geojson(
            path,
            [
                ({"Contour": r[0, 2]}, {"type": "LineString", "coordinates": r[:, :2].tolist()})
                for r in rows
            ],
        )
    else:
        x, y = np.arange(179, 182, 0.01), np.arange(-23, -17, 0.01)
        east_km, north_km = FRAME.to_km(*np.meshgrid(y, x, indexing="ij"))
        inwards_km = 600 - np.hypot(600 - east_km, north_km)
        inside = (np.abs(inwards_km - 60) < 60.5) & (
            np.abs(np.arctan2(north_km, 600 - east_km)) < np.radians(25)
        )
        with h5py.File(path, "w") as file:
            file.update({"x": x, "y": y, "z": np.where(inside, -depth_km(inwards_km), np.nan)})
    return path


def problem_of(folder, name="mesh.msh", **options):
    draft = from_surface(SurfaceRequest(written(folder, name), **options))
    (folder / "problem.toml").write_text(
        problem_text(draft.document | {"sites": {"spacing_km": 200, "margin_km": 0}})
    )
    (folder / "layers.csv").write_bytes(draft.files["layers.csv"].read_bytes())
    return load_problem(folder)


@pytest.mark.parametrize(
    "name", ["mesh.msh", "mesh.ts", "triangles.geojson", "contours.geojson", "slab.grd"]
)
def test_tiles_follow_the_surface_and_cover_it_once(tmp_path, name):
    problem = problem_of(tmp_path, name, magnitude=8.7, rake=90)
    fault = problem.fault
    areas_km2 = fault.subfaults.area_km2
    assert areas_km2.sum() == pytest.approx(AREA_KM2, rel=0.03)
    assert len(areas_km2) == 24 and areas_km2.min() > 0.9 * areas_km2.max()
    assert problem.magnitude == pytest.approx(8.7, abs=0.01)
    east_km, north_km = FRAME.to_km(*fault.frame.to_degrees(*fault.subfaults.position_km[:, :2].T))
    assert fault.subfaults.position_km[:, 2] == pytest.approx(
        depth_km(600 - np.hypot(600 - east_km, north_km)), abs=1
    )
    tiles = [shapely.Polygon(fault.corners_km(at)[:, :2]) for at in range(24)]
    assert shapely.union_all(tiles).area > 0.98 * sum(tile.area for tile in tiles)
    assert all(abs((plane.strike_deg + 180) % 360 - 180) < 27 for plane in fault.segments)


def test_rows_are_one_surface(tmp_path):
    problem = problem_of(tmp_path, rake=90)
    fault = problem.fault
    assert fault.length_km == pytest.approx(np.radians(50) * 540, rel=0.03)
    starts_km = np.array([fault.hypocenter_km(rupture) for rupture in problem.ruptures])
    assert np.ptp(starts_km[:, 2]) < 1 and np.ptp(starts_km[:, 1]) > 400
    steeper = _dip(problem).problem.fault
    assert steeper.stacks == fault.stacks and len(fault.stacks) < 24


def test_a_cut_and_a_direction_of_convergence(tmp_path):
    fault = problem_of(
        tmp_path, between=["-20,179.5", "-18.5,179.7"], top_km=10, bottom_km=25, convergence=60
    ).fault
    assert 130 < fault.length_km < 175
    assert min(plane.top_km for plane in fault.segments) == pytest.approx(10, abs=0.7)
    plane = fault.segments[0]
    # The upper plate slips towards 240 degrees: up the dip, and against the strike.
    assert plane.rake_deg == pytest.approx((plane.strike_deg + 180) % 360 - 180 + 120, abs=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top_km": 45}, "leave next to nothing"),
        ({"between": ["10,10", "11,11"]}, "over 300 km from the fault"),
        ({"rake": 90, "convergence": 10}, "use one"),
    ],
)
def test_a_cut_that_leaves_nothing_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        problem_of(tmp_path, **options)


def test_metres_need_a_projection_and_a_mesh_has_a_limit(tmp_path, monkeypatch):
    path = tmp_path / "utm.ts"
    corners = "VRTX 1 500000 3800000 0\nVRTX 2 540000 3800000 0\n"
    corners += "VRTX 3 500000 3799000 -15000\nVRTX 4 540000 3799000 -15000"
    path.write_text(f"GOCAD TSurf 1\n{corners}\nTRGL 1 2 3\nTRGL 2 4 3\n")
    with pytest.raises(InputError, match="names no projection"):
        from_surface(SurfaceRequest(path))
    fault = from_surface(SurfaceRequest(path, projection="EPSG:32611")).fault()
    assert (fault.length_km, fault.width_km) == pytest.approx((40, 15), rel=0.02)
    monkeypatch.setattr(meshes, "MAX_TRIANGLES", 1)
    with pytest.raises(InputError, match="2 triangles, and the limit is 1"):
        from_surface(SurfaceRequest(path))


@pytest.mark.parametrize("name", ["a.fault", "a.rupt", "a.param"])
def test_tables_of_subfaults(tmp_path, name):
    along, down = np.mgrid[0:8, 0:4].reshape(2, -1) + 0.5
    places = zip(
        *FRAME.to_degrees(10 * down * np.cos(0.3), 20 * along),
        2 + 10 * down * np.sin(0.3),
        strict=True,
    )
    line = {
        "a.fault": "1 {1} {0} {2} 0 17.19 0.5 5 20000 10000",
        "a.rupt": "1 {1} {0} {2} 0 17.19 0.5 5 0.1 2.0 20000 10000 3.0 3e10",
        "a.param": "{0} {1} {2} 150 90 0 17.19 3 4 4 1e25",
    }[name]
    heading = "#Fault_segment = 1 nx(Along-strike)= 8 Dx= 20.00km ny(downdip)= 4 Dy= 10.00km\n"
    (tmp_path / name).write_text(heading + "\n".join(line.format(*place) for place in places))
    fault = from_surface(SurfaceRequest(tmp_path / name, rake=90)).fault()
    assert (fault.length_km, fault.width_km) == pytest.approx((160, 40), rel=0.02)
