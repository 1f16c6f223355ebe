"""The files under inputs/ have invented codes and values, each in the shape of a public file."""

import json

import pytest

from problems import InputError, load_problem, read_stations

PLACES = [(35.9512, -120.5534), (35.8127, -120.3311), (36.0455, -120.4209)]
QA = dict(zip(("QA1", "QA2", "QA3"), PLACES, strict=True))
TWO = {code: QA[code] for code in ("QA1", "QA2")}
OTHER = {"QA2": (35.8, -120.3)}


def assert_stations(stations, expected):
    assert [station.code for station in stations] == list(expected)
    for station, position in zip(stations, expected.values(), strict=True):
        assert (station.latitude, station.longitude) == pytest.approx(position, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("a1_felt_reports.csv", QA, "left out 2 felt reports"),
        ("a4_one_line_array.json", QA, "read as network, station, latitude, longitude"),
        ("a6_channels_elsewhere.xml", {"QA1": (36.05, -120.5)} | OTHER, "QA1 by 16.6 km"),
        ("a6_channels_moved.xml", {"QA1": (35.95, -120.5)} | OTHER, "the latest epoch's"),
        ("b1_nonlinloc_gtsrce.txt", QA, None),
        ("b3_slong_slat.stl", dict(zip(("7001", "7002", "7003"), PLACES, strict=True)), None),
        ("b4_mark.csv", QA, None),
        ("b5_spanish_name.csv", QA, None),
        ("c1_comment_taken_as_header.stl", QA, "left out 2 columns"),
        ("c4_css.site", QA, None),
        ("c4_hypoinverse.sta", TWO, None),
        ("c4_nonlinloc_locsrce.in", QA, None),
        ("c4_seisan.hyp", TWO, None),
        ("c4_shakemap_stationlist.xml", QA, None),
        ("c5_sensor_locations.csv", TWO, "into 2 stations"),
        ("c6_one_code_200m.csv", TWO, "QA1 has positions 0.33 km apart"),
        ("c8_longitude_0_360.xml", {"QA1": (35.9, -120.5)} | OTHER, None),
        ("c9_arabic_decimal_mark.csv", QA, None),
        ("e5_late_column.csv", QA, None),
    ],
)
def test_station_files(inputs, name, expected, note):
    problem = load_problem(inputs / "base.toml", stations=inputs / name)
    assert_stations(problem.stations, expected)
    assert note in " ".join(problem.notes) if note else not problem.notes


def test_names_under_foreign_headers(inputs):
    assert read_stations(inputs / "b5_spanish_name.csv")[0].name == "Cerro 0"


@pytest.mark.parametrize(("date", "latitude"), [("2020-01-01", 35.95), ("2011-01-01", 35.9)])
def test_a_station_is_where_its_open_channel_is(inputs, date, latitude):
    moved = read_stations(inputs / "a6_channels_moved.xml", date=date, notes=[])[0]
    assert moved.latitude == latitude


@pytest.mark.parametrize("form", ["table", "json", "geojson", "xml"])
@pytest.mark.parametrize(("date", "latitude"), [(None, 35.95), ("2011", 35.9), ("2020", 35.95)])
def test_overlapping_epochs_resolve_alike(write, form, date, latitude):
    rows = [
        {"station": "A", "lat": lat, "lon": -120.5, "start": f"{year}-01-01T00:00:00"}
        for lat, year in ((35.95, 2015), (35.9, 2010))
    ]
    point = '{{"type": "Point", "coordinates": [{lon}, {lat}]}}'.format_map
    station = (
        '<Station code="A" startDate="{start}"><Latitude>{lat}</Latitude>'
        "<Longitude>{lon}</Longitude><Elevation>0</Elevation><Site><Name/></Site></Station>"
    )
    features = [{"properties": row, "geometry": json.loads(point(row))} for row in rows]
    text = {
        "table": "\n".join(",".join(map(str, r)) for r in (rows[0], *map(dict.values, rows))),
        "json": json.dumps({"stations": rows}),
        "geojson": json.dumps({"features": features}),
        "xml": '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">'
        '<Source/><Created>2024-01-01T00:00:00</Created><Network code="ZZ">'
        f"{''.join(map(station.format_map, rows))}</Network></FDSNStationXML>",
    }[form]
    assert [s.latitude for s in read_stations(write(text), date=date, notes=[])] == [latitude]


def test_every_conflict_is_listed_at_once(write):
    with pytest.raises(InputError, match=r"A is at two places.*B is at two places"):
        read_stations(write("sta,lat,lon\nA,35.1,20.5\nB,35.2,20.5\nA,35.3,20.5\nB,35.4,20.5\n"))


def test_the_faults_place_decides_the_order_of_bare_columns(inputs, write):
    path = inputs / "c3_lat_lon_code_europe.txt"
    swapped = write("13.2871 42.4112 QA1\n")
    for stations in (path, swapped):
        first = load_problem(inputs / "base_42N_13E.toml", stations=stations).stations[0]
        assert_stations([first], {"QA1": (42.4112, 13.2871)})
    with pytest.raises(InputError, match="unclear whether the latitude or the longitude"):
        read_stations(path)


def test_a_header_wins_where_either_order_lies_near_the_fault(inputs):
    path = inputs / "a3_lon_lat_header_ignored.txt"
    first = load_problem(inputs / "base_37N_37E.toml", stations=path).stations[0]
    assert_stations([first], {"QA1": (37.4411, 36.8123)})


@pytest.mark.parametrize(
    "text",
    [
        "{rows}# station lon lat\n",
        "# A list\n#\n# code   lon(deg)   lat(deg)\n# ----\n{rows}",
        "! sta lon lat\n{rows}",
        "sta, lon, lat\n{rows}",
        "#Station|Longitude|Latitude\n{rows}",
        "# lon lat\n{rows}",
        "lon lat\n{rows}",
        "# lon lat sta\nA,36.8123,37.4411\nB,37.2456,37.1032\n",
        '{{"A": {{"lon": 36.8123, "lat": 37.4411}}, "B": {{"lon": 37.2456, "lat": 37.1032}}}}',
        "# lon lat\n36.8123 37.4411 ZZ QQA HHZ\n37.2456 37.1032 ZZ QQB HHZ\n",
    ],
)
def test_a_header_is_believed_wherever_it_stands(write, text):
    path = write(text.format(rows="A 36.8123 37.4411\nB 37.2456 37.1032\n"))
    found = [(s.code[-1], s.latitude, s.longitude) for s in read_stations(path, notes=[])]
    assert found == [("A", 37.4411, 36.8123), ("B", 37.1032, 37.2456)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # SEISAN: titles of groups, codes of figures, minutes without a point, the sea floor's mark
        (
            "RESET TEST(02)=5.0\n\n WEST\n  QA1 0430.00N 7415.00W2987\n EAST\n"
            "  11510445.00S 7330.00E  10\n\n  5.500     0.00  !model 123456\n10.0 1100.2200. 1.7\n",
            {"QA1": (4.5, -74.25), "1151": (-4.75, 73.5)},
        ),
        (
            "- QA0143  600S16530000E4225\n QA1224130000S170    0E-805\n",
            {"QA01": (-43.01, 165.5), "QA122": (-41.5, 170)},
        ),
        # Hypoinverse: both layouts, and the short longitude that scripts write
        ("QA1   ZZ  HHZ  35 30.0000S13 15.0000E 694\n", {"QA1": (-35.5, 13.25)}),
        ("QA1V 37 30.00 121 45.00  265\n", {"QA1V": (37.5, -121.75)}),
        (
            "CONTROL 1 54321\n#GTSRCE X LATLON 1 2 0 0\nGTSRCE A LATLONDM 43 30.0 N 7 15.0 E 0 0\n"
            "GTSRCE B LATLONDS 43 30 36 S 7 15 0 W 0 0\n",
            {"A": (43.5, 7.25), "B": (-43.51, -7.25)},
        ),
    ],
)
def test_dialects_of_the_location_programs(write, text, expected):
    assert_stations(read_stations(write(text), notes=[]), expected)


def test_dataless_seed():
    from obspy.core.util import get_example_file

    stations = read_stations(get_example_file("IUANMO.dataless"), notes=[])
    assert_stations(stations, {"ANMO": (34.9459, -106.4572)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("  QA1 3557.07N12033.20W 310\n  QA2 3548.76N 120 19.87W\n", "line 2: .* not laid out"),
        ("GTSRCE A XYZ 1.0 2.0 0 0\n", "give it in degrees"),
        ("time,latitude,longitude,depth,mag\n2004-09-28,35.8,-120.4,8,6\n", "list of earthquakes"),
        ("Place,CDI,No. of responses,Latitude,Longitude\nA,6.9,3,35.6,-117.7\n", "only felt"),
        ("0.0 5.8 3.2\n20.0 6.5 3.7\n120.0 8.1 4.5\n", "unclear"),
        ("".join(f"{t}.5 0.12\n" for t in range(200)), "unclear"),
        ('{"a": [1, 2], "b": 3}', "JSON but not GeoJSON"),
        ("<html><body>35.9, -120.5</body></html>", "XML or HTML"),
    ],
    ids=range(8),
)
def test_what_is_no_list_of_stations_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_stations(write(text))


@pytest.mark.parametrize("name", ["d1_model96.mod", "d4_taup.nd", "e3_graves.srf", "base.toml"])
def test_another_kind_of_file_is_named(inputs, name):
    with pytest.raises(InputError, match="not a list of stations"):
        read_stations(inputs / name)
