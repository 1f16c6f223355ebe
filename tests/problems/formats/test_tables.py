import codecs
import csv
import io
import random

import openpyxl
import pytest

from problems import InputError, Station, read_stations
from problems.formats.files.numbers import parse_angle

PLACES = [("FZ1", 35.758, -120.307), ("0123", 35.5, -120.25)]
CLEAN = "station,latitude,longitude\nFZ1,35.758,-120.307\n0123,35.5,-120.25\n"


def places(path, notes=None):
    stations = read_stations(path, notes=[] if notes is None else notes)
    return [(s.code, s.latitude, s.longitude) for s in stations]


SAME_TABLE = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted commas": 'sta,lat,lon\nFZ1,"35,758","-120,307"\n0123,"35,5","-120,25"',
    "titles": "Station latitude, longitude\nExported,2024-01-01\n\n" + CLEAN,
    "title with a position": "Centre lat,35.9,lon,-120.5\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "fence": f"```csv\n{CLEAN}```\n",
    "totals": CLEAN + "Total,71.258,-240.557\n",
    "joined files": "sta,lat,lon\nFZ1,35.758,-120.307\n\ufeffsta,lat,lon\n0123,35.5,-120.25\n",
    "order and case": "LONG.,Code,LAT [°]\n-120.307,FZ1,35.758\n-120.25,0123,35.5",
    "lng": "id,lat,lng\nFZ1,35.758,-120.307\n0123,35.5,-120.25",
    "x and y": "X,Y,Name\n-120.307,35.758,FZ1\n-120.25,35.5,0123",
    "sac": "kstnm stla stlo evla evlo\nFZ1 35.758 -120.307 1 2\n0123 35.5 -120.25 1 2",
    "flatfile": "HypocenterLat,HypocenterLong,StaID,StaLat,StaLong\n"
    "1,2,FZ1,35.758,-120.307\n1,2,0123,35.5,-120.25",
    "0 to 360": "sta,lat,lon\nFZ1,35.758,239.693\n0123,35.5,239.75",
    "letters": "sta,lat,lon\nFZ1,35.758N,120.307 W\n0123,N35.5,w 120.25",
    "west in header": "sta,Lat (°N),Lon (°W)\nFZ1,35.758,120.307\n0123,35.5,-120.25",
    "west in units": "sta,lat,lon\n,deg N,deg W\nFZ1,35.758,120.307\n0123,35.5,120.25",
    "hemisphere columns": "sta,lat,a,lon,b\nFZ1,35.758,N,120.307,W\n0123,35.5,N,120.25,W",
    "named hemispheres": "sta,lat,lon,N/S,E/W\nFZ1,35.758,120.307,N,W\n0123,35.5,120.25,N,W",
    "minute columns": "sta,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n"
    "FZ1,35,45,28.8,-120,18,25.2\n0123,35,30,0,-120,15,0",
    "bare minute columns": "sta lat min lon min\nFZ1 35 45.48 -120 18.42\n0123 35 30 -120 15",
    "dms": "sta,lat,lon\nFZ1,35°45'28.8\"N,120°18'25.2\"W\n0123,35° 30′ N,120° 15′ W",
    "aligned dms": "sta lat lon\nFZ1 35° 45' 28.8\" N 120° 18' 25.2\" W\n0123 35.5 N 120.25 W",
    "aligned bare dms": "sta  lat  lon\nFZ1  35 45 28.8 N  120 18 25.2 W\n0123  35 30 N  120 15 W",
    "aligned units": "# Sta Lat [deg] Lon [deg]\nFZ1 35.758 -120.307\n0123 35.5 -120.25",
    "aligned names": "sta name lat lon z\nFZ1 Fault Zone 1 35.758 -120.307 9\n0123 35.5 -120.25 9",
    "aligned commas": "sta lat lon name\nFZ1 35.758 -120.307 A, b\n0123 35.5 -120.25",
    "aligned two-word headers": "Station Code   Site Name     Latitude  Longitude\n"
    "FZ1   Fault Zone 1   35.758  -120.307\n0123   Ranch   35.5  -120.25",
    "aligned rule": "sta lat lon\n--- --- ---\nFZ1 35.758 -120.307\n0123 35.5 -120.25",
    "markdown": "| sta | lat | lon |\n|---|---|---|\n|FZ1|35.758|-120.307|\n|0123|35.5|-120.25|",
    "comment header": "# a list\n# Net.Sta, Lat, Lon\nFZ1, 35.758, -120.307\n0123, 35.5, -120.25",
    "fdsn": "#Network | Station | Latitude | Longitude | SiteName\n"
    "CE|FZ1|35.758|-120.307|A, b, c\nCE|0123|35.5|-120.25|D; e",
    "specfem": "  FZ1 CE 35.758 -120.307 0.0 0.0\n 0123 CE 35.5 -120.25 0.0 0.0  ",
    "no header": "FZ1,35.758,-120.307\n0123,35.5,-120.25",
    "no header, network first": "CE FZ1 35.758 -120.307 10\nCE 0123 35.5 -120.25 20",
    "no header, longitude first": "-120.307 35.758 FZ1\n-120.25 35.5 0123",
    "no header, title": "My stations\nFZ1 35.758 -120.307\n0123 35.5 -120.25",
    "possessive": "sta,Station's lat,Station's lon\nFZ1,35.758,-120.307\n0123,35.5,-120.25",
    "dms in header": "sta,Lat (deg min sec),Lon (d m s)\n"
    "FZ1,35 45 28.8,-120 18 25.2\n0123,35 30 0,-120 15 0",
    "remark above": "# Stations: lat lon in WGS84\n"
    "FZ1 CE 35.758 -120.307 0.0 0.0\n0123 CE 35.5 -120.25 0.0 0.0",
    "remark beside": "sta lat lon\nFZ1 35.758 -120.307 # moved in 1990\n0123 35.5 -120.25",
    "formula for text": 'sta,lat,lon\nFZ1,35.758,−120.307\n"=""0123""",３５.５,-1.2025e2',
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_as_people_save_it_reads_like_a_clean_one(write, form):
    assert places(write(SAME_TABLE[form])) == PLACES


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Añasco, Fürstenfeld"),
        ("cp1252", "São João – Conceição"),
        ("cp1251", "Петропавловск"),
        ("cp932", "東京都千代田区"),
        ("cp932", "つくばセンター"),
        ("gb18030", "北京国家地球观象台"),
        ("cp949", "서울 대학교 관측소"),
        ("cp950", "花蓮氣象站 台北 嘉義市 南投日月潭"),
        ("cp1256", "تهران مشهد شيراز"),
    ],
)
def test_legacy_code_pages_are_read_and_noted(write, encoding, name):
    notes = []
    path = write(f"sta;name;lat;lon\nA;{name};35,5;140,25\n".encode(encoding))
    assert read_stations(path, notes=notes) == (Station("A", 35.5, 140.25, name),)
    assert "UTF-8" in notes[0]


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("35 45 28.8 S", -35.758),
        ("35:45:28.8", 35.758),
        ("35-45-28.8N", 35.758),
        ("35d45m28.8s", 35.758),
        ("35d45m28.8sS", -35.758),
        ("35º45’28,8” s", -35.758),
        ("35S45.48", -35.758),
        ("35.758°", 35.758),
        ("-0 30", -0.5),
        ("-35.758 S", -35.758),
    ],
)
def test_angles(text, degrees):
    assert parse_angle(text, "latitude") == degrees


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,35.1,", "line 2: longitude is missing"),
        ("A,35.1,-120\nB,NaN,-120", "line 3: latitude 'NaN'"),
        ("A,1e999,-120", "not a number"),
        ("A,-120.3,35.7", "line 2: .* swapped"),
        ("A,20.3 W,35.7 N", "line 2: .* swapped"),
        ("A,35 75 00,-120", "degrees, minutes and seconds"),
        ("A,35.5 30,-120", "degrees, minutes and seconds"),
        ("A,3957000,743000", "should be in degrees"),
        ("A,35,7,-120,3", "line 2: 5 values under 3 columns"),
        ("A,35.1,-120.1\nB;35.25;-120.25", "line 3: this row is not separated"),
        ("A,35.1,-120.1\nB;35,25;-120,25", "line 3: "),
        ('"A,35.1,-120.1\nB,35.2,-120.2\nC",35.3,-120.3', "line 2: a quotation mark"),
        ("A,35.1,-120.1\nA,35.2,-120.1", "line 3: A is at two places.* line 2"),
        ("", "no station"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(write, rows, message):
    with pytest.raises(InputError, match=f"stations.csv.*{message}"):
        places(write(f"station,latitude,longitude\n{rows}\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sta,lat,Latitude,lon\nA,35.1,35.2,-120", "line 1: both 'lat' and 'Latitude'"),
        ("sta,lat1,lat2,lon\nA,35.1,35.2,-120", "could be the latitude"),
        ("sta,lat,lugar\nA,35.1,-120.1", "no longitude column"),
        ("sta,easting,northing\nA,743000.5,3957000.5", "in degrees"),
        ("35.7 27.1 A\n35.8 27.2 B", "header"),
        ("A,35.1,-120.1\nsta,lat,lon\nB,35.2,-120.2", "line 1: data above the header"),
        ("sta lat lon\nA 35 45 28 -120 18 25", "line 2: 7 values under 3 columns"),
        ("sta lat lon name\nA 35 45 120 18 Ranch", "line 2: 6 values under 4 columns"),
        ("sta z lat lon depth\nA 35.7 -20.3 0.5", "line 2: 4 values under 5 columns"),
        ("sta,lat,lon,cost\nA,35.1,-120,-5", "line 2: cost -5 is negative"),
        ("sta,lat,lon,cost\nA,35.1,-120,cheap", "line 2: cost 'cheap'"),
        ("sta,lat,lon,Estimated cost\nA,35.1,-120,NaN", "line 2: cost 'NaN'"),
        ("sta,lat,,lon,\nA,35,30.5,120,6.5", "line 1: the latitude is whole degrees"),
        ("  \n", "is empty"),
        ("<html><body>Not found</body></html>", "neither StationXML nor KML"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04broken", "damaged"),
        (bytes(range(256)) * 9, "not a text file"),
    ],
)
def test_an_ambiguous_table_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        places(write(text))


def test_what_is_left_out_is_noted(write):
    notes = []
    assert places(write(CLEAN + "OLD,,\n#GONE,35.1,-120.1\n# a remark\n"), notes) == PLACES
    assert notes == [
        "stations.csv: left out 1 row marked as comments (line 5)",
        "stations.csv: left out 1 row without coordinates (OLD on line 4)",
    ]


def test_without_a_list_for_notes_they_are_warnings(write):
    with pytest.warns(UserWarning, match="OLD on line 4"):
        read_stations(write(CLEAN + "OLD,,\n"))


def test_codes_stay_text_and_missing_ones_are_numbered(write):
    rows = [f"{code},35.{n},-120" for n, code in enumerate(["NA", "1E5", "nan", "", "SUM"])]
    found = places(write("\n".join(["station,lat,lon", *rows])))
    assert [code for code, _, _ in found] == ["NA", "1E5", "nan", "P0001", "SUM"]


@pytest.mark.parametrize(
    ("row", "cost"),
    [
        ("A;35.5;-120;1,200", 1200),
        ("A;35.5;-120;$1,200.50", 1200.5),
        ("A;35.5;-120;1.200", 1.2),
        ("A;35,5;-120;1.200", 1200),
        ("A;35,5;-120;1 200,5 €", 1200.5),
        ("A;35,5;-120;1,200", 1.2),
        ("A;35.5;-120;0", 0),
        ("A;35.5;-120;", None),
    ],
)
def test_a_cost_uses_the_decimal_mark_of_the_coordinates(write, row, cost):
    assert read_stations(write(f"sta;lat;lon;Cost (USD)\n{row}"))[0].cost == cost


def test_a_workbook_with_a_cover_sheet_and_a_code_stored_as_a_number(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this list"])
    sheet = book.create_sheet("Array")
    for row in (["Our array"], [], ["Code", "Lat", "Lon"], PLACES[0], [123, "35.5", -120.25]):
        sheet.append(row)
    sheet["A5"].number_format = "0000"
    book.save(tmp_path / "a.xlsx")
    assert places(tmp_path / "a.xlsx") == PLACES
    sheet["B4"] = "north"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="sheet Array, row 4: latitude"):
        places(tmp_path / "a.xlsx")


def test_a_file_over_the_limit_is_refused_unread(write):
    with pytest.raises(InputError, match="limit of 500,000 lines"):
        places(write(CLEAN * 200_000))
    path = write(CLEAN)
    with path.open("ab") as file:
        file.truncate(201 * 10**6)
    with pytest.raises(InputError, match="limit of 200 MB"):
        places(path)


def typed(degrees, letters, style):
    letter = letters[degrees < 0]
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    return {
        "plain": f"{degrees}",
        "letter": f"{abs(degrees)} {letter}",
        "dms": f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.2f}\"{letter}",
        "wrapped": f"{degrees % 360 if letters == 'EW' else degrees:.4f}",
    }[style]


@pytest.mark.parametrize("seed", range(150))
def test_any_mix_of_habits_gives_the_same_stations(write, seed):
    rng = random.Random(seed)
    stations = tuple(
        Station(
            code,
            round(rng.uniform(-89, 89), 4),
            round(rng.uniform(-179, 179), 4),
            rng.choice(["Gold Hill 2", "Añasco", 'The "Mill", east; upper', "Lat Lon Road"]),
        )
        for code in rng.sample(
            ["NA", "0123", "1E5", "FZ1", "N", "W", "12", "LON"], rng.randint(1, 8)
        )
    )
    style, comma = rng.choice(["plain", "letter", "dms", "wrapped"]), rng.choice(".,")
    header = [
        rng.choice(["station", "Code", "STA", "Station ID"]),
        rng.choice(["Lat", "StaLat", "Lat [°]", "LATITUDE"]),
        rng.choice(["Long.", "lng", "StaLong", "Longitude (deg)"]),
        rng.choice(["name", "Site Name"]),
        "elevation",
    ]
    rows = [
        [
            s.code,
            typed(s.latitude, "NS", style).replace(".", comma),
            typed(s.longitude, "EW", style).replace(".", comma),
            s.name,
            "12",
        ]
        for s in stations
    ]
    order = rng.sample(range(5), 5)
    text = io.StringIO(rng.choice(["", "Stations of the array\n\n"]))
    text.read()
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=rng.choice([0, 1]))
    for row in (header, *rows, *rng.sample(rows, rng.randint(0, 1))):
        writer.writerow([row[index] for index in order])
        text.write(rng.choice(["", "", "\n"]))
    path = write(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    assert read_stations(path, notes=[]) == stations
