import numpy as np
import pytest

from problems import InputError, load_problem
from problems.formats.faults.reader import read_source_model
from problems.loading.earthquake import slip_patterns
from problems.loading.settings import FaultSettings

OUTLINE = [(-120.6, 35.9, 1), (-120.38, 35.9, 1), (-120.38, 35.9, 11), (-120.6, 35.9, 11)]
REST = "[[rupture]]\nvelocity_km_s = 2.5\n[recording]\ninterval_s = 1\n[medium]\nvs_km_s = 3.5\n"


@pytest.fixture
def load_fault(write):
    def load(text, keys="", rest=REST):
        write(text, "fault.txt")
        return load_problem(write(f'[fault]\nfile = "fault.txt"\nsubfault_km = 5\n{keys}\n{rest}'))

    return load


def size_and_angles(plane):
    return plane.top_km, plane.length_km, plane.width_km, plane.strike, plane.dip


@pytest.mark.parametrize(
    ("name", "magnitude"),
    [("e1_openquake_rupture.xml", 6.4), ("e2_shakemap_rupture.json", 6.4), ("e3_graves.srf", 6.48)],
)
def test_one_plane_in_each_format(inputs, load_fault, name, magnitude):
    problem = load_fault((inputs / name).read_text())
    (plane,) = problem.fault.segments
    expected = (35.9, -120.49, 1, 20, 10, 90, 90, 180)
    assert list(vars(plane).values())[:2] == pytest.approx(expected[:2], abs=1e-3)
    assert list(vars(plane).values())[2:8] == pytest.approx(expected[2:], abs=0.15)
    assert problem.ruptures[0].hypocenter_km == pytest.approx((10, 7), abs=0.1)
    assert problem.magnitude == pytest.approx(magnitude, abs=0.005)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_shakemap_text_in_either_order(write, load_fault, order):
    text = "".join(" ".join(str(c[i]) for i in order) + "\n" for c in [*OUTLINE, OUTLINE[0]])
    (plane,) = read_source_model(write(text), []).planes
    assert size_and_angles(plane) == pytest.approx((1, 19.86, 10, 90, 90), abs=0.01)
    with pytest.raises(InputError, match="needs rake"):
        load_fault(text)


def test_an_unclear_order_of_corners_is_noted_and_a_remark_settles_it(write):
    text = "40.7 29.3 0\n40.7 29.5 0\n40.7 29.5 20\n40.7 29.3 20\n40.7 29.3 0\n"
    notes = []
    read_source_model(write(text), notes)
    assert "unclear" in notes.pop()
    (plane,) = read_source_model(write(f"# lat lon depth\n{text}"), notes).planes
    assert (plane.latitude, plane.longitude) == pytest.approx((40.7, 29.4), abs=1e-3)
    assert not notes


def test_an_openquake_simple_fault_dips_from_its_trace_at_the_surface(write):
    text = (
        '<nrml xmlns:gml="http://www.opengis.net/gml"><rake>90</rake><simpleFaultGeometry>'
        "<gml:posList>0 0 0 0.2</gml:posList><dip>30</dip><upperSeismoDepth>5</upperSeismoDepth>"
        "<lowerSeismoDepth>15</lowerSeismoDepth></simpleFaultGeometry></nrml>"
    )
    (plane,) = read_source_model(write(text), []).planes
    assert size_and_angles(plane) == pytest.approx((5, 22.11, 20, 0, 30), abs=0.01)
    assert 111.32 * plane.longitude == pytest.approx(5 * 3**0.5, abs=0.01)


def test_an_srf_without_its_plane_gives_the_same(inputs, write):
    lines = (inputs / "e3_graves.srf").read_text().splitlines(keepends=True)
    (plane,) = read_source_model(write("".join(lines[:1] + lines[4:])), []).planes
    assert size_and_angles(plane) == pytest.approx((1, 20, 10, 90, 90), abs=0.02)


def test_rakes_are_averaged_as_vectors(inputs, load_fault):
    problem = load_problem(inputs / "a2_rake_averaged.toml")
    assert [plane.rake_deg for plane in problem.fault.segments] == [174.8, 174.8]
    assert "RAKE column is at odds" in problem.notes[0]
    srf = (inputs / "e3_graves.srf").read_text().replace("\n180", "\n170", 1)
    assert load_fault(srf.replace("\n180", "\n-170")).fault.segments[0].rake_deg == 180


def test_a_rake_far_from_the_headers_is_noted(inputs, load_fault):
    text = (inputs / "a2_rake_averaged.fsp").read_text().replace("RAKE = 180", "RAKE = 90")
    assert any("the header's rake is 90" in note for note in load_fault(text).notes)


def test_a_hypocentre_far_from_the_headers_is_noted(inputs):
    problem = load_problem(inputs / "a5_hypocentre_off_fault.toml")
    assert problem.fault.hypocenter_km(problem.ruptures[0])[2] == pytest.approx(2.08, abs=0.01)
    assert "2.1 km deep and 16.9 km from" in problem.notes[0]


@pytest.mark.parametrize(
    ("moment", "vs_km_s", "note"),
    [
        ("6.6e18", 3.5, None),
        ("1.1e19", 3.5, "the header's would take 55 GPa"),
        ("6.6e18", 2.5, "the rigidity of [medium] is not that of the file"),
    ],
)
def test_a_moment_other_than_the_headers_is_explained(inputs, load_fault, moment, vs_km_s, note):
    text = (inputs / "a5_hypocentre_off_fault.fsp").read_text().replace("1.0e+019", moment)
    problem = load_fault(text, rest=REST.replace("3.5", str(vs_km_s)))
    about = [found for found in problem.notes if "moment" in found]
    assert note in about[0] if note else not about


def test_the_pattern_of_slip_runs_along_strike(inputs, write):
    path = write((inputs / "e3_graves.srf").read_text().replace("100.0", "300.0", 1), "a.srf")
    assert np.allclose(slip_patterns(FaultSettings(file="a.srf"), path), [[[3, 1]]])
    outline = FaultSettings(file=str(inputs / "e1_openquake_rupture.xml"))
    assert slip_patterns(outline, path) is None
