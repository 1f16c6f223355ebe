"""What is written in a format reads back the same, and no damage gives a traceback."""

import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from problems import InputError, load_problem, read_stations
from problems.formats.faults.reader import read_source_model
from problems.formats.layers.reader import read_layers
from problems.loading.regions import read_area
from problems.model.fault import Fault, Segment
from tests.problems.formats.test_fsp import fsp_text
from tests.problems.formats.test_layer_formats import VELEST
from tests.problems.formats.test_shapes import CENTRE, write_gis

INPUTS = Path(__file__).parent / "inputs"

seeded = settings(
    max_examples=15,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def steps(least, most, step):
    return st.integers(round(least / step), round(most / step)).map(lambda n: round(n * step, 6))


def split(degrees, letters):
    whole, hundredths = divmod(round(abs(degrees) * 6000), 6000)
    return whole, hundredths / 100, letters[degrees < 0]


STATION_FORMS = {
    "csv": ("station,lon,lat\n", "{c},{x},{y}\n", ""),
    "aligned": ("# lat   lon  code\n", "{y:9.4f} {x:10.4f} {c}\n", ""),
    "hypoinverse": ("", "{c:5} ZZ  HNZ  {0:2} {1:7.4f}{2}{3:3} {4:7.4f}{5} 310\n", ""),
    "seisan": ("RESET TEST(02)=5.0\n\n", "  {c:4}{0:2}{1:5.2f}{2}{3:3}{4:5.2f}{5} 310\n", ""),
    "nonlinloc": ("", "GTSRCE {c} LATLONDM {0} {1} {2} {3} {4} {5} 0 0.3\n", ""),
    "css": ("", "{c:6}  2006350       -1 {y:9.4f} {x:9.4f}    0.3100 -\n", ""),
    "shakemap": ("<stationlist>", '<station code="{c}" lat="{y}" lon="{x}"/>', "</stationlist>"),
}
codes = st.text("ABENSW0123456789", min_size=1, max_size=4)
positions = st.tuples(steps(-89, 89, 0.0005), steps(-179.9, 179.9, 0.0005))


@pytest.mark.parametrize("form", STATION_FORMS)
@seeded
@given(st.dictionaries(codes, positions, min_size=1, max_size=4))
def test_stations_read_back(write, form, stations):
    head, line, tail = STATION_FORMS[form]
    rows = (
        line.format(*split(y, "NS"), *split(x, "EW"), c=code, x=x, y=y)
        for code, (y, x) in stations.items()
    )
    found = read_stations(write(head + "".join(rows) + tail), notes=[])
    assert [station.code for station in found] == list(stations)
    assert np.allclose([(s.latitude, s.longitude) for s in found], [*stations.values()], 0, 1e-9)


ROCK = "{vp} {vs} {rho} {qp} {qs}\n"
LAYER_FORMS = {
    "table.csv": ("top_km,vs,vp,rho,qs,qp\n", "{z},{vs},{vp},{rho},{qs},{qp}\n"),
    "model96.mod": ("MODEL.01\nA\nISOTROPIC\nKGS\n H(KM) VP(KM/S)\n", "{h} " + ROCK),
    "isola.dat": ("Crustal model\nnumber of layers\n{n}\nParameters\n", "{z} " + ROCK),
    "bbp.fk1d": ("{n}\n", "{h} " + ROCK),
    "model.fk": ("", "{h} {vs} {vp} {rho} {qs} {qp}\n"),
    "taup.nd": ("", "{z} " + ROCK + "{bottom} " + ROCK),
    "taup.tvel": ("P\nS\n", "{z} " + ROCK + "{bottom} " + ROCK),
}
strata = st.lists(
    st.tuples(steps(0.25, 30, 0.25), steps(0.5, 4.8, 0.01), steps(1.5, 2.2, 0.1)),
    min_size=1,
    max_size=5,
    unique_by=lambda layer: layer[1],
)


@pytest.mark.parametrize("name", LAYER_FORMS)
@seeded
@given(strata)
def test_layers_read_back(write, name, layers):
    head, line = LAYER_FORMS[name]
    text, expected, z = head.format(n=len(layers)), [], 0.0
    for h, vs, ratio in sorted(layers, key=lambda layer: layer[1]):
        rock = {"vp": round(ratio * vs, 3), "vs": vs, "rho": 2.5, "qp": 200, "qs": 100}
        text += line.format(z=z, h=h, bottom=z + h, **rock)
        expected.append((z, *rock.values()))
        z += h
    assert [tuple(vars(layer).values()) for layer in read_layers(write(text, name), [])] == expected


def point(plane, along, down):
    """Longitude, latitude and depth, at shares of the plane's length and width."""
    fault = Fault((plane,))
    east, north, depth = fault.point_km(0, along * plane.length_km, down * plane.width_km)
    return [*map(float, fault.frame.to_degrees(east, north)[::-1]), float(depth)]


def outline(plane):
    return [point(plane, *at) for at in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]


def srf_text(p):
    text = (
        f"1.0\nPLANE 1\n{p.longitude} {p.latitude} 2 2 {p.length_km} {p.width_km}\n"
        f"{p.strike_deg} {p.dip_deg} {p.top_km} 0 1\nPOINTS 4\n"
    )
    for down, along in np.ndindex(2, 2):
        place = " ".join(map(str, point(p, 0.25 + along / 2, 0.25 + down / 2)))
        text += f"{place} {p.strike_deg} {p.dip_deg} 1e12 0 0.5\n{p.rake_deg} 100 1 0 0 0 0\n200\n"
    return text


def openquake_text(plane):
    tags = zip(("topLeft", "topRight", "bottomRight", "bottomLeft"), outline(plane), strict=False)
    corners = "".join(f'<{tag} lon="{x}" lat="{y}" depth="{z}"/>' for tag, (x, y, z) in tags)
    return f"<nrml><rake>{plane.rake_deg}</rake><planarSurface>{corners}</planarSurface></nrml>"


def shakemap_json(plane):
    geometry = {"type": "MultiPolygon", "coordinates": [[outline(plane)]]}
    metadata = {"mag": 6, "rake": plane.rake_deg}
    return json.dumps({"metadata": metadata, "features": [{"geometry": geometry}]})


def shakemap_text(plane):
    return "# lon lat depth\n" + "".join("{} {} {}\n".format(*corner) for corner in outline(plane))


def fsp(plane):
    return fsp_text([plane])


planes = st.builds(
    Segment,
    *(steps(-70, 70, 0.01), steps(-179.9, 179.9, 0.01), steps(0, 30, 0.5)),
    *(steps(6, 100, 0.5), steps(5, 40, 0.5), steps(1, 359, 1), steps(5, 90, 1)),
    *(steps(-179, 180, 1), st.just(1.0), st.just((2, 2))),
)


@pytest.mark.parametrize("form", [fsp, srf_text, openquake_text, shakemap_json, shakemap_text])
@seeded
@given(planes)
def test_a_plane_reads_back(write, form, plane):
    (found,) = read_source_model(write(form(plane)), []).planes
    values, expected = list(vars(found).values()), list(vars(plane).values())
    assert values[:2] == pytest.approx(expected[:2], abs=1e-3)
    assert values[2:7] == pytest.approx(expected[2:7], abs=0.02)
    assert found.rake == (None if form is shakemap_text else plane.rake_deg)


def read_as(name):
    if re.match(r"d|a[78]", name):
        return read_layers
    if re.match(r"a[25]|e[123]", name):
        return read_source_model
    if name.startswith("f"):
        return lambda path, notes: read_area([path], notes)
    return lambda path, notes: load_problem(INPUTS / "base.toml", stations=path)


ODDITIES = (
    *(b"", b" ", b"\n", b"\t", b",", b'"', b"-", b"#", b"\xff", b"\0", b"<", b"[", b"x", b"."),
    *(b"0", b"-1", b"999", b"nan", b"inf", b"1e999", b"1e300", b"1e-300", b"null", b"9" * 400),
)
damages = st.lists(
    st.tuples(
        st.sampled_from(["word", "byte", "cut", "drop line", "repeat line"]),
        st.integers(0, 9999),
        st.sampled_from(ODDITIES),
    ),
    min_size=1,
    max_size=3,
)


def damaged(data, damage):
    for how, where, oddity in damage:
        pattern = {"word": rb"[\w.+-]+", "byte": rb"(?s).", "cut": rb"(?s)."}.get(how, rb".*\n?")
        spans = [found.span() for found in re.finditer(pattern, data)] or [(0, 0)]
        start, end = spans[where * 7919 % len(spans)]
        instead = {"cut": b"", "drop line": b"", "repeat line": 2 * data[start:end]}
        data = data[:start] + instead.get(how, oddity) + (b"" if how == "cut" else data[end:])
    return data


SAMPLES = {p.name: p.read_bytes() for p in sorted(INPUTS.iterdir()) if p.suffix != ".toml"}
SAMPLES |= {"d5_velest.mod": VELEST.encode()}


@pytest.mark.parametrize("name", SAMPLES)
@seeded
@given(damages)
def test_a_damaged_file_gives_a_result_or_one_message(write, name, damage):
    with suppress(InputError):
        assert read_as(name)(write(damaged(SAMPLES[name], damage), name), [])


@pytest.mark.parametrize("part", ["a.shp", "a.shx", "a.dbf", "a.prj", "a.gpkg"])
def test_a_damaged_gis_file_gives_a_result_or_one_message(tmp_path, part):
    path = write_gis(tmp_path / ("a.gpkg" if part == "a.gpkg" else "a.shp"), [CENTRE], "EPSG:32610")
    whole = (tmp_path / part).read_bytes()

    @settings(seeded, max_examples=seeded.max_examples // 2)
    @given(damages)
    def check(damage):
        (tmp_path / part).write_bytes(damaged(whole, damage))
        with suppress(InputError):
            assert read_stations(path, notes=[])

    check()
