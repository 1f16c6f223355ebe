import numpy as np
import pytest

from problems import load_problem, read_stations


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("BW_GR_misc.xml", 3, ("FUR", 48.162899, 11.2752)),
        ("CE.79435.xml", 1, ("79435", 39.9238, -123.7616)),
        ("station_level_fdsn.txt", 3, ("A04A", 48.7197, -122.707)),
        ("channel_level_fdsn.txt", 3, ("BAGL", 60.4896, -142.0915)),
        ("STATIONS", 98, ("BFZ", -40.6796, 176.2462)),
        ("inventory.kml", 3, ("GR.FUR", 48.162899, 11.2752)),
        ("geonet_stations.csv", 2210, ("001A", -35.725078358, 174.319380032)),
        ("jma_legacy_stations.csv", 108, ("SAP", 43.0583, 141.3317)),
        ("KBflatfile.csv", 815, ("283", 34.423, -119.7)),
    ],
)
def test_station_files(public, name, count, first):
    stations = read_stations(public / name, notes=[])
    assert len(stations) == count
    assert (stations[0].code, stations[0].latitude, stations[0].longitude) == first


@pytest.mark.parametrize(
    ("name", "size_km", "centred", "layers"),
    [
        ("s2004PARKFIcust.fsp", [1.9, 1.67], False, 9),
        ("s2004PARKFI01CUST.fsp", [1.9, 1.67], False, 9),
        ("s1979IMPERIolso.fsp", [5, 5], False, 20),
        ("s1992LANDERwald.fsp", [3, 2.5], False, 5),
        ("usgs_hawaii2018_1000dyad.fsp", [4, 2.5], True, 6),
    ],
)
def test_on_its_own_grid_a_model_has_the_files_subfaults(
    public, write, name, size_km, centred, layers
):
    file = f"file = '{public / name}'"
    tables = (
        f"[fault]\n{file}\nsubfault_km = {size_km}\n[medium]\n{file}\n[recording]\ninterval_s = 1"
    )
    problem = load_problem(write(tables, "problem.toml"))
    latitude, longitude, depth, slip = np.loadtxt(
        public / name, comments="%", usecols=(0, 1, 4, 5)
    ).T
    listed = np.column_stack([*problem.fault.frame.to_km(latitude, longitude), depth])
    subfaults = problem.fault.subfaults
    away_km = np.linalg.norm(subfaults.position_km - listed, axis=1)
    # The files take a degree as a fixed length, which is 0.4 % off.
    assert away_km == pytest.approx(0 if centred else size_km[1] / 2, abs=0.4 if centred else 0.05)
    assert subfaults.slip_m.mean() == pytest.approx(slip.mean(), rel=1e-5)
    assert len(problem.layers) == layers
