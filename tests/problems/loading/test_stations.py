import json
import random
import zipfile

import obspy
import pytest

from problems import InputError, Station, read_stations
from problems.formats.files.dates import parse_date
from problems.formats.stations import layouts

EPOCHS = """\
net,sta,lat,lon,start,end
CE,A,35.80,-120.4,1990-01-01,2000-06-01
CE,A,35.85,-120.4,2000-06-01,
CE,B,35.90,-120.3,1995-01-01,1999-12-31
CE,C,35.70,-120.2,2010-01-01,2599-12-31T23:59:59
"""
KML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document><Folder>
<Placemark><name>Añasco</name><Point><coordinates> -67.1, 18.3, 0 </coordinates></Point></Placemark>
<Placemark><name>Road</name><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark>
<Placemark><name>Hill top</name><ExtendedData><SchemaData>
  <SimpleData name="Code">0123</SimpleData><SimpleData name="cost">5</SimpleData>
</SchemaData></ExtendedData><Point><coordinates>-67.2,18.4</coordinates></Point></Placemark>
</Folder></Document></kml>""".encode("latin-1")


def latitudes(path, **keywords):
    return {s.code: s.latitude for s in read_stations(path, **{"notes": []} | keywords)}


def test_without_a_date_the_latest_epoch_counts_and_closed_stations_are_noted(write):
    notes = []
    assert latitudes(write(EPOCHS), notes=notes) == {"A": 35.85, "B": 35.9, "C": 35.7}
    assert "used the latest epoch's, on line 3" in notes[0]
    assert "1 closed station" in notes[2] and notes[2].endswith("(B)")


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("1996-01-01", {"A": 35.8, "B": 35.9}),
        ("1999-12-31", {"A": 35.8, "B": 35.9}),
        ("2000-06-01", {"A": 35.85}),
        ("2020-01-01", {"A": 35.85, "C": 35.7}),
    ],
)
def test_the_date_picks_the_epoch(write, load, date, expected):
    write(EPOCHS)
    problem = load(f'[stations]\nfile = "stations.csv"\ndate = {date}')
    assert {s.code: s.latitude for s in problem.stations} == expected
    assert any(date in note for note in problem.notes)


def test_dates_that_cannot_decide_are_refused(write):
    with pytest.raises(InputError, match="line 3: A is at two places"):
        latitudes(write(EPOCHS.replace("1990-01-01,2000-06-01", "1990-01-01,2005-01-01")))
    with pytest.raises(InputError, match="line 4: the date '01/02/1995' is unclear"):
        latitudes(write(EPOCHS.replace("1995-01-01", "01/02/1995")), date="1996-01-01")
    with pytest.raises(InputError, match="no station was open on 1900"):
        latitudes(write(EPOCHS), date="1900-01-01")
    with pytest.raises(InputError, match="unclear"):
        latitudes(write(EPOCHS), date="soon")


@pytest.mark.parametrize(
    "text",
    ["20040928", "2004/09/28", "2004,272", "28.09.2004", "9/28/2004", "2004-09-27T23:00-08:00"],
)
def test_spellings_of_a_date(text):
    assert parse_date(text)[0].date().isoformat() == "2004-09-28"


def test_a_code_in_two_networks(write):
    rows = "net,sta,lat,lon\nCE,A,35.1,-120\nNP,A,35.2,-120\nCE,B,35.3,-120\nNP,B,35.3,-120"
    assert latitudes(write(rows)) == {"CE.A": 35.1, "NP.A": 35.2, "B": 35.3}


def test_a_stations_rows_may_stand_a_little_apart(write):
    rows = "A,HNZ,35.100,-120\nA,HHZ,35.104,-120\nA,HHE,35.104,-120"
    assert latitudes(write(f"sta,channel,lat,lon\n{rows}")) == {"A": 35.104}
    with pytest.raises(InputError, match="two places"):
        latitudes(write(f"sta,channel,lat,lon\n{rows}".replace("35.100", "35.090")))


def test_within_km_is_measured_from_the_fault_and_ignores_a_muddle_far_away(write, load):
    write("sta,lat,lon\nEND,35.78,-120.38\nOFF,36.0,-120.35\nX,40,-100\nX,41,-100")
    problem = load('[stations]\nfile = "stations.csv"\nwithin_km = 5')
    assert [s.code for s in problem.stations] == ["END"]
    assert problem.notes == (
        "stations.csv: left out 2 stations more than 5 km from the fault (OFF, X)",
    )


def test_a_layout_is_never_cut(write, load):
    far = (Station("S0001", 36.4, -120.5),)
    path = write(layouts.csv_text(far, {"S0001": "new"}))
    for stations in (far, path):
        assert load("[stations]\nwithin_km = 5", stations=stations).stations == far


@pytest.mark.parametrize("cut", ["", "within_km = 50"])
@pytest.mark.parametrize(
    ("centre", "rows", "message"),
    [
        ((35.9, -120.5), "A,35.8,120.4\nB,35.9,120.3", "line 2: .*west longitude.*minus"),
        ((35.9, -120.5), "A,35.8,-120.4\nB,35.9,120.3", "line 3: .*west longitude.*minus"),
        ((37.2, -3.6), "A,37.1,3.5\nB,37.3,3.7", "west longitude"),
        ((-41.3, 174.8), "A,41.2,174.7", "south latitude"),
        ((40.7, 30.0), "A,30.1,40.6\nB,29.9,40.8", "swapped"),
        ((42.3, 13.4), "A,42.2,13.3\nB,13.5,42.4", "line 3: .*swapped"),
    ],
)
def test_a_swap_or_a_lost_sign_is_refused(write, load, centre, rows, message, cut):
    write(f"sta,lat,lon\n{rows}")
    moved = ("35.9\nlongitude = -120.5", "{}\nlongitude = {}".format(*centre))
    with pytest.raises(InputError, match=message):
        load(f'[stations]\nfile = "stations.csv"\n{cut}', moved)


def test_a_world_list_may_hold_the_mirror_image_of_the_fault(write, load):
    write("sta,lat,lon\nA,35.8,-120.4\nQIN,36.0,120.4\nROM,41.9,12.5\nSYD,-33.9,151.2")
    problem = load('[stations]\nfile = "stations.csv"\nwithin_km = 50')
    assert [s.code for s in problem.stations] == ["A"]
    assert "minus sign (QIN)" in problem.notes[0]
    with pytest.raises(InputError, match=r"limit of 1,000 km.*\[stations\] within_km"):
        load('[stations]\nfile = "stations.csv"')


@pytest.mark.parametrize("zipped", [False, True])
def test_kml(write, zipped):
    path, notes = write(KML, "map.kml"), []
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    assert read_stations(path, notes=notes) == (
        Station("Añasco", 18.3, -67.1),
        Station("0123", 18.4, -67.2, "Hill top", 5),
    )
    assert notes == ["map.kml: left out 1 feature without a point (line 4)"]


def test_geojson(write):
    def feature(kind, coordinates, **members):
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}} | members

    collection = {
        "features": [
            feature("Point", [10, 45, 300], id=1, properties={"Code": 283, "name": "Mill"}),
            feature("Point", [11, 45], id="IV.B", properties=None),
            feature("MultiPoint", [[12, 45], [13, 45]], id=7, properties={"name": "Line"}),
        ]
    }
    stations = read_stations(write(json.dumps(collection)))
    assert [(s.code, s.longitude) for s in stations] == [
        ("283", 10),
        ("IV.B", 11),
        ("Line-1", 12),
        ("Line-2", 13),
    ]
    collection["crs"] = {"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    collection["features"] = [feature("Point", [500_000, 0], id="A")]
    assert read_stations(write(json.dumps(collection)), notes=[]) == (Station("A", 0, 9),)


def test_an_inventory_is_read_like_its_file(write, load):
    stations = (Station("A", 35.8, -120.4, "Mill"),)
    path = write(layouts.stationxml_text(stations, {}), "a.xml")
    assert load(stations=obspy.read_inventory(path)).stations == stations
    with pytest.raises(InputError, match=r"line 7: latitude 'north' is not a number"):
        read_stations(write(path.read_text().replace("35.8", "north")))


@pytest.mark.parametrize(
    "given",
    [
        [Station("A", float("nan"), 0)],
        [Station("A", 95, 100)],
        [Station("A", 35, 10, cost=-1)],
        [Station("A", 35, 10), Station("A", 36, 10)],
        [("A", 35, 10)],
        3,
    ],
)
def test_stations_given_in_python_are_checked_too(given):
    with pytest.raises(InputError):
        read_stations(given)


@pytest.mark.parametrize("kind", ["csv", "geojson", "kml", "stationxml"])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(write, kind):
    stations = [Station("A", 35.8, -120.4, "Mill", 5.0), Station("B", 35.9, -120.5)]
    data = getattr(layouts, f"{kind}_text")(stations, {}).encode()
    rng, refused = random.Random(kind), 0
    for _ in range(300):
        at = rng.randrange(len(data))
        patch = rng.choice([b"", b'"', b"\n", b",", b"\xff", b"[]", b"null", b" ", b"-", b"9e999"])
        try:
            found = latitudes(write(data[:at] + patch + data[at + rng.randrange(12) :]))
            assert all(abs(latitude) <= 90 for latitude in found.values())
        except InputError:
            refused += 1
    assert 0 < refused < 300
