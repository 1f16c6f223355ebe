"""Each waveform format: what is written reads back, and damage is an error or a note."""

import gzip
import io
import pickle
import tarfile
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from obspy import Stream

from problems import InputError
from problems.formats.waveforms import files as waveform_files
from problems.formats.waveforms.traces import parse_direction, parse_unit
from problems.loading.recordings.files import load_recordings, read_records
from problems.loading.recordings.summary import describe_waveforms
from tests.problems.formats.waveforms.written import BINARIES, GAL, PLACE, START, TEXTS, content

TABLE = """\
file,station,latitude,longitude,azimuth_deg,interval_s,samples,trigger_after_origin_s,trigger_kind
one.txt,ABC,32.8,-115.5,90,0.01,40,6.5,estimated
two.txt,ABC,32.8,-115.5,180,0.01,40,6.5,estimated
"""


def seeded(examples):
    checks = list(HealthCheck)
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=20_000,
        suppress_health_check=checks,
    )


@pytest.mark.parametrize("kind", TEXTS)
@seeded(8)
@given(
    st.lists(st.integers(-999_000, 999_000), min_size=2, max_size=50), st.sampled_from([90, 360])
)
def test_what_is_written_reads_back(write, kind, thousandths, azimuth):
    gal, notes = np.array(thousandths) / 1000, []
    path = write(content(kind, gal, azimuth), "record")
    (trace,) = read_records(path, notes=notes)
    film = "film" in kind
    rounding = 5e-4 if kind == "csmip film" else 1e-5
    assert trace.data[:: 1 + film] == pytest.approx(gal / 100, abs=rounding)
    assert not notes
    _, (row,) = describe_waveforms(path, [])
    assert (row["station"], row["unit"], row["interval_s"]) == ("ABC", "m/s2", 0.01 / (1 + film))
    assert (row["azimuth_deg"] % 360, row["dip_deg"]) == (azimuth % 360, 0)
    if "peer" in kind:
        assert row["start"] is row["latitude"] is None
    else:
        assert (row["latitude"], row["longitude"]) == PLACE
        assert trace.stats.starttime.datetime == START.replace(
            **{"microsecond": 0} if kind == "knet" else {}
        )


@st.composite
def damaged(draw, whole):
    data = bytearray(whole)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, max(len(data) - 1, 0)))
        end = at + draw(st.sampled_from([0, 1, 2, 10, 80, len(data)]))
        odd = st.sampled_from([b"", b"\n", b"0", b"-", b"nan", b"1e999", b"9" * 12, b" ", b"\0"])
        data[at:end] = draw(odd | st.binary(max_size=3))
    return bytes(data)


@pytest.mark.parametrize("kind", [*TEXTS, *BINARIES, "table", "column", "gzip"])
@seeded(25)
@given(data=st.data())
def test_damage_gives_a_result_or_one_input_error(write, kind, data):
    column = "\n".join(map(str, GAL)).encode()
    files = {"records.csv": TABLE.encode(), "one.txt": column, "two.txt": column}
    name = {"table": "records.csv", "column": "one.txt"}.get(kind, "record")
    if name == "record":
        files = {name: gzip.compress(content("esm"), mtime=0) if kind == "gzip" else content(kind)}
    files[name] = data.draw(damaged(files[name]))
    first, *_ = [write(bytes_, key) for key, bytes_ in files.items()]
    with suppress(InputError):
        for recording in load_recordings(first).stations:
            assert np.isfinite(list(recording.components.values())).all()
        assert describe_waveforms(first, [])


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_from_the_web_on_windows_reads_the_same(write, kind, encoding):
    saved = content(kind).decode().replace("\n", "\r\n").replace(" ", "\xa0").encode(encoding)
    assert read_records(write(saved, "a"))[0] == read_records(write(content(kind), "a"))[0]


@pytest.mark.parametrize("kind", TEXTS)
def test_a_file_cut_short_is_refused(write, kind):
    lines = content(kind, np.tile(GAL, 10)).split(b"\n")
    with pytest.raises(InputError, match=r"short is not valid .*: it (holds \d+ samples|ends)"):
        read_records(write(b"\n".join(lines[:-30]), "short"))


@pytest.mark.parametrize("kind", ["smc", "cosmos", "csmip 2", "esm"])
def test_a_peak_that_is_not_the_headers_is_noted(write, kind):
    notes, changed = [], content(kind).replace(b"%.3f" % GAL[3], b"999.999")
    read_records(write(changed, "odd"), notes=notes)
    assert notes[0].startswith("odd: the samples peak at 999.999, the header at ")


def test_sac_gives_position_and_direction_but_no_gain(write):
    found = load_recordings(write(content("SAC", azimuth=270), "one.sac"))
    (one,) = found.stations
    assert (one.latitude, one.longitude, one.motion) == (*PLACE, None)
    assert one.components["E"] == pytest.approx(-GAL)
    assert "used as they are" in found.notes[0]


def test_channels_of_one_file_make_one_station(write):
    (one,) = load_recordings(
        write(content("csmip 2") + content("csmip 2", -GAL, 180), "v2")
    ).stations
    assert one.components["N"] == pytest.approx(GAL / 100)
    assert one.components["E"] == pytest.approx(GAL / 100)


def test_archives_are_opened_up_to_the_limit(write, monkeypatch):
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("readme", "words")
        archive.writestr("in/one", content("SAC"))
    with tarfile.open(fileobj=tarred, mode="w:gz") as tar:
        tar.add(write(content("SAC"), "one"), "one")
    for packed in (zipped.getvalue(), tarred.getvalue(), gzip.compress(content("SAC"))):
        assert read_records(write(packed, "packed"))[0].data == pytest.approx(GAL)
    monkeypatch.setattr(waveform_files, "MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_records(write(gzip.compress(bytes(2_000_000)), "large.gz"))


def test_a_pickled_stream_is_not_loaded(write):
    stream = Stream(read_records(write(content("SAC"), "one")))
    with pytest.raises(InputError, match="found no waveforms"):
        read_records(write(pickle.dumps(stream, 2), "stream.pickle"))


def test_a_folder_keeps_its_good_files_and_names_the_bad(write, tmp_path):
    for name, bytes_ in {
        "good[1]": content("SAC"),
        "bad": content("esm")[:-50],
        "x.bin": b"?",
    }.items():
        write(bytes_, name)
    notes = []
    assert len(read_records(tmp_path, notes=notes)) == 1
    assert "bad is not valid ESM" in notes[0] and "x.bin" in notes[1]
    with pytest.raises(InputError, match="there is no file"):
        read_records([tmp_path / "good[1]", tmp_path / "absent"])


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, GAL)),
        "\n".join(map(str, GAL)).replace(".", ","),
        "time,acceleration\n" + "\n".join(f"{n / 100},{value}" for n, value in enumerate(GAL)),
        "# eight a line\n" + "\n".join(" ".join(map(str, row)) for row in GAL.reshape(-1, 8)),
    ],
    ids=["plain", "decimal commas", "with times", "in rows"],
)
def test_bare_columns_are_read_by_their_table(write, tmp_path, text):
    table, paths = write(TABLE, "records.csv"), [write(text, n) for n in ("one.txt", "two.txt")]
    for found in (load_recordings(table), load_recordings(tmp_path), load_recordings(paths, table)):
        (one,) = found.stations
        assert one.components["N"] == pytest.approx(-GAL / 100)
        assert (one.timing, found.start_after_s(one, None), one.latitude) == (
            "estimated",
            6.5,
            32.8,
        )
        assert found.notes == ("records.csv has no unit column; cm/s2 is assumed",)


@pytest.mark.parametrize(
    "day",
    ["2004-09-28T", "2004/09/28 ", "28/09/2004 ", "9/28/2004 ", "28.09.2004 ", "28 Sep 2004 "],
)
def test_a_start_keeps_its_time_of_day_however_the_date_is_written(write, day):
    write("\n".join(map(str, GAL)), "one.txt")
    table = f"file,station,azimuth_deg,interval_s,start_time\none.txt,A,0,0.01 s,{day}17:15:26.25\n"
    assert load_recordings(write(table, "records.csv")).first_sample == START
    with pytest.raises(InputError, match=r"line 2: .* is not a time"):
        load_recordings(write(table.replace(day, "01/02/2004 "), "records.csv"))


def test_a_fault_in_the_table_names_its_line(write):
    write("\n".join(map(str, GAL)), "one.txt")
    assert "left out two.txt" in load_recordings(write(TABLE, "records.csv")).notes[1]
    with pytest.raises(InputError, match="line 2: interval_s 'fast' is not a number"):
        load_recordings(write(TABLE.replace("0.01", "fast"), "records.csv"))


def test_units_and_directions_as_they_are_written():
    for text in ("CM/SEC/SEC", "cm/s^2", "cm/s²", "Gal", "cm/s**2"):
        assert parse_unit(text) == ("acceleration", 0.01)
    assert parse_unit("NM/S") == ("velocity", 1e-9)
    words = {"S40E": (140, 0), "N05W": (355, 0), "E-W": (90, 0), "Down": (0, 90), "FN": None}
    assert {word: parse_direction(word) for word in words} == words


@pytest.mark.parametrize(
    ("name", "peaks_gal"),
    [
        ("0111a.smc", [104.4]),
        ("0111b.smc", [48.3]),
        ("0111c.smc", [70.4]),
        ("AOM0011801241951.EW", [4.078]),
        ("Cosmos12TimeSeriesTest.v1", [161.962]),
        ("HI.ARS1..HNZ.D.20190728.160908.C.ACC.ASC", [0.202093]),
        ("ce36456p_CE36456.V2", [267.957, 94.805, 256.231]),
    ],
)
def test_public_records_have_their_headers_peaks(public, name, peaks_gal):
    notes = []
    _, rows = describe_waveforms(public / "records" / name, notes)
    assert [100 * row["peak"] for row in rows] == pytest.approx(peaks_gal, rel=1e-3)
    assert not [note for note in notes if "peak" in note]


def test_peers_el_centro_12_is_that_of_the_bare_columns(public):
    (peer,) = load_recordings(public / "records" / "*.AT2").stations
    found = load_recordings(public.parent / "records" / "imperial_valley_1979")
    (bare,) = [one for one in found.stations if one.code == "E12"]
    assert (len(found.stations), sum(one.timing == "clock" for one in found.stations)) == (32, 13)
    ours, theirs = bare.components["N"][:3800], peer.components["N"][2:7602:2]
    assert np.linalg.norm(ours - theirs) < 0.2 * np.linalg.norm(theirs)
