import math
import random
from dataclasses import replace

import numpy as np
import pytest

from problems import InputError, load_problem
from problems.formats.layers.reader import read_layers
from problems.model.fault import Fault, Segment
from problems.model.problem import Layer

PLANE = Segment(-20.5, 179.9, 2.0, 40.0, 20.0, 200.0, 30.0, 90.0, 1.5, (8, 4))
BRANCH = Segment(-20.8, 179.85, 1.0, 20.0, 10.0, 160.0, 70.0, 170.0, 0.5, (4, 2))
LAYERS = "% DEPTH P-VEL S-VEL DENS QP QS\n% [km] [km/s] [km/s] [g/cm^3]\n"
CRUST = "% 0.0 4.0 2.0 2.3 200 100\n% 3.0 6.0 3.5 2.7 600 300\n"


def fsp_text(planes, centred=False, label=None, crust=CRUST):
    """A model whose hypocentre is 5 km along and 4 km down its last segment."""
    first, last = planes[0], Fault(planes[-1:])
    east, north, depth = last.point_km(0, 5, 4)
    latitude, longitude = last.frame.to_degrees(east, north)
    text = f"""% Event : Test 01/01/2000
% Loc : LAT = {latitude} LON = {longitude} DEP = {depth}
% Size : LEN = {first.length_km} km WID = {first.width_km} km
% Mech : STRK = {first.strike_deg} DIP = {first.dip_deg} RAKE = {first.rake_deg} \
Htop = {first.top_km} km
% Rupt : HypX = 5 km Hypz = 4 km avVr = 2.5 km/s
% Invs : Ntw = 1 Nsg = {len(planes)}
% Invs : LEN = 1.6 s
{LAYERS}{crust}% ---
% Coordinates are given for {label or ("center" if centred else "top-center")} of each subfault
"""
    for number, plane in enumerate(planes, 1):
        columns, rows = plane.subfaults
        if len(planes) > 1:
            # As in USGS files, the stated top centre is wrong and every segment claims the start.
            text += f"""% SEGMENT # {number}: STRIKE = {plane.strike_deg} deg DIP = {plane.dip_deg}
% LEN = {plane.length_km} km WID = {plane.width_km} km
% depth to top: Z2top = {plane.top_km} km
% LAT = 0, LON = 0
% hypocenter on SEG # {number} : along-strike (X) = 5, down-dip (Z) = 4
"""
        text += f"% Nsbfs = {columns * rows} subfaults\n% LAT LON X==NS Y==EW Z SLIP RAKE\n"
        alone = Fault((plane,))
        for row, column in np.ndindex(rows, columns):
            along = (column + 0.5) * plane.length_km / columns
            east, north, depth = alone.point_km(
                0, along, (row + centred / 2) * plane.width_km / rows
            )
            latitude, longitude = alone.frame.to_degrees(east, north)
            slip, rake = plane.slip_m * (0.5 + column % 2), plane.rake_deg % 360
            text += f"{latitude:.4f} {longitude:.4f} 0 0 {depth:.4f} {slip} x {rake}\n"
    return text


@pytest.fixture
def load_model(write):
    def load(text, keys="subfault_km = 5"):
        write(text, "model.fsp")
        tables = '[medium]\nfile = "model.fsp"\n[recording]\ninterval_s = 0.5'
        return load_problem(write(f'[fault]\nfile = "model.fsp"\n{keys}\n{tables}', "problem.toml"))

    return load


def assert_same_planes(found, planes):
    for one, other in zip(found, planes, strict=True):
        assert vars(one) | {"subfaults": 0} == pytest.approx(
            vars(other) | {"subfaults": 0}, abs=3e-3
        )


@pytest.mark.parametrize("planes", [(PLANE,), (PLANE, BRANCH)])
@pytest.mark.parametrize(("centred", "label"), [(False, None), (True, None), (True, "top-center")])
def test_geometry_hypocentre_and_mean_slip(load_model, planes, centred, label):
    problem = load_model(fsp_text(planes, centred, label))
    assert_same_planes(problem.fault.segments, planes)
    (rupture,) = problem.ruptures
    assert (rupture.segment, rupture.hypocenter_km) == (len(planes) - 1, (5, 4))
    assert rupture.velocity_km_s == 2.5
    assert problem.layers == (Layer(0, 4, 2, 2.3, 200, 100), Layer(3, 6, 3.5, 2.7, 600, 300))
    assert problem.notes == ()


@pytest.mark.parametrize("seed", range(15))
def test_any_plane_is_recovered(load_model, seed):
    rng = random.Random(seed)
    plane = replace(
        PLANE,
        latitude=rng.uniform(-65, 65),
        longitude=rng.uniform(-179, 179),
        strike_deg=rng.uniform(0, 360),
        dip_deg=rng.uniform(5, 90),
        subfaults=(rng.choice([2, 6]), rng.randint(1, 5)),
    )
    assert_same_planes(load_model(fsp_text((plane,), rng.random() < 0.5)).fault.segments, [plane])


def test_regridding_keeps_the_extent(load_model):
    problem = load_model(fsp_text((PLANE, BRANCH)), "subfault_km = [12, 30]\nslip_m = 2")
    assert [(s.subfaults, s.slip_m) for s in problem.fault.segments] == [((3, 1), 2), ((2, 1), 2)]
    assert problem.fault.subfaults.area_km2.sum() == pytest.approx(1000)
    with pytest.raises(InputError, match="needs subfault_km"):
        load_model(fsp_text((PLANE,)), "")


def test_a_missing_segment_is_noticed(load_model):
    with pytest.raises(InputError, match="1 of its 2 segments"):
        load_model(fsp_text((PLANE, BRANCH)).split("% SEGMENT # 2")[0])


def test_an_overturned_plane_is_turned_back(load_model):
    found = load_model(fsp_text((replace(PLANE, dip_deg=110.0),))).fault.segments
    assert_same_planes(found, [replace(PLANE, strike_deg=20, dip_deg=70, rake_deg=-90)])


def test_a_hypocentre_off_the_fault_is_taken_from_its_coordinates(load_model):
    problem = load_model(fsp_text((PLANE,)).replace("Hypz = 4", "Hypz = -83"))
    assert problem.ruptures[0].hypocenter_km == pytest.approx((5, 4), abs=0.02)
    assert "HypX and HypZ" in problem.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("avVr = 2.5", "avVr = 999.0", "needs velocity_km_s, which the fault file lacks"),
        ("avVr = 2.5", "avVr = ", "needs velocity_km_s"),
        ("Nsbfs = 32", "Nsbfs = 33", "cut short"),
        ("LEN = 40.0", "LEN = 500.0", "do not form"),
        ("STRK = 200.0", "STRK = 110.0", "do not form"),
        ("DIP = 30.0", "DIP = 999", "no usable DIP"),
        (" 0.75 x", " much x", r"line 16: SLIP 'much' is not a number"),
        (LAYERS + CRUST, "% Crustal model unknown\n", "no velocity model"),
    ],
)
def test_a_model_that_cannot_be_trusted_is_refused(load_model, old, new, message):
    with pytest.raises(InputError, match=message):
        load_model(fsp_text((PLANE,)).replace(old, new))


@pytest.mark.parametrize(
    ("crust", "tops_km", "note"),
    [
        (
            "% 0 1.5 0 1 0 0\n% 2 2 1 2 90 90\n% 3 5 3 3 90 90\n% 9 7 4 3 90 90\n",
            [0, 1, 9],
            "water",
        ),
        ("% 1.5 4 2 2 90 90\n% 4 5 3 3 90 90\n% 26 7 4 3 90 90\n", [0, 1.5, 4], "bottoms"),
        ("% 0 4 2 2\n% 4 5 3 3\n", [0, 4], "no Q for 2 layers"),
        ("% -2 4 2 2 90 90\n% 4 4 2 2 90 90\n% 4 5 3 3 90 90\n", [0, 4], "no thickness"),
    ],
)
def test_quirks_of_published_crusts_are_mended_and_noted(load_model, crust, tops_km, note):
    problem = load_model(fsp_text((PLANE,), crust=crust))
    assert [layer.top_km for layer in problem.layers] == tops_km
    assert note in problem.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "depth_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n0,4,2,2.3,50,50\n1.5,6,3.5,2.7,inf,",
        "Vs (m/s);Vp (m/s);Thickness (m);rho [kg/m3];Q\n2000;4000;1500;2300;50\n3500;6000;;2700;",
        "bottom vp vs rho qs\nkm km/s km/s g/cc -\n1,5 4 2 2,3 50\n99 6 3,5 2,7 inf",
    ],
)
def test_tables_of_layers(write, text):
    assert read_layers(write(text), []) == (
        Layer(0, 4, 2, 2.3, 50, 50),
        Layer(1.5, 6, 3.5, 2.7, math.inf, math.inf),
    )


def test_the_problems_q_fills_only_what_the_file_lacks(write, load):
    write("depth,vp,vs,density,qp,qs\n0,4,2,2.3,100,50\n1,6,3.5,2.7,,", "layers.csv")
    layers = load("", ("vs_km_s = 3.5", 'file = "layers.csv"\nq = 300')).layers
    assert [(layer.qp, layer.qs) for layer in layers] == [(100, 50), (300, 300)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,2,4,2.3", "line 2: Vp 2 is too low for Vs 4.*swapped"),
        ("0,4000,2000,2.3", "in km/s"),
        ("0,4,2,2300", "g/cm3"),
        ("0,4,nan,2.3", "not a number"),
        ("1,4,2,2.3", "bottom_km"),
        ("0,4,2,2.3\n5,6,3,2.7\n3,7,4,3", "line 4: the depth 3 km is above"),
        ("0,4,2,2.3\n5,1.5,0,1", "line 3: .*solid"),
    ],
)
def test_an_impossible_layer_is_refused(write, rows, message):
    with pytest.raises(InputError, match=message):
        read_layers(write(f"depth,vp,vs,density\n{rows}"), [])


def test_a_damaged_model_is_read_or_refused_and_never_crashes(load_model):
    words = fsp_text((replace(PLANE, subfaults=(2, 2)), replace(BRANCH, subfaults=(2, 1)))).split(
        " "
    )
    rng, refused = random.Random(1), 0
    for _ in range(400):
        damaged = list(words)
        damaged[rng.randrange(len(words))] = rng.choice(
            ["", "0", "-5", "999", "1e999", "nan", "\n"]
        )
        try:
            assert np.isfinite(load_model(" ".join(damaged)).fault.subfaults.position_km).all()
        except InputError:
            refused += 1
    assert 0 < refused < 400
