"""From a stream to recordings: directions, gains, times, and every kind of bad record."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response
from obspy.core.inventory import Station as Epoch

from fitness.motion.signals import aligned, band_passed, differentiated, filtered, in_motion
from problems import InputError, Station
from problems.loading.recordings.streams import make_recordings

T0 = UTCDateTime(2020, 5, 1, 23, 59, 55)


def ground(times_s):
    """North, east and up."""
    envelope = np.exp(-(((times_s - 10) / 3) ** 2))
    return envelope * np.sin(2 * np.pi * np.outer([1.1, 1.7, 0.6], times_s))


def trace(channel, azimuth=None, dip=0.0, station="A", rate=50, start_s=0.0, **stats):
    way = (
        {"N": (0, 0), "E": (90, 0), "Z": (0, -90)}[channel[-1]]
        if azimuth is None
        else (azimuth, dip)
    )
    a, d = np.radians(way)
    axis = np.array([np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), -np.sin(d)])
    stats |= {"station": station, "channel": channel, "sampling_rate": rate}
    stats |= {} if azimuth is None else {"azimuth": azimuth, "dip": dip}
    samples = axis @ ground(start_s + np.arange(20 * rate) / rate)
    return Trace(samples, {"network": "XY", "starttime": T0 + start_s, **stats})


def station(code="A", **keywords):
    return Stream([trace(f"HN{letter}", station=code, **keywords) for letter in "NEZ"])


def assert_ground(recording, names="NEZ", scale=1.0):
    true = ground(recording.start_s + recording.interval_s * np.arange(len(recording)))
    assert sorted(recording.components) == sorted(names)
    for name in names:
        assert recording.components[name] == pytest.approx(
            scale * true["NEZ".index(name)], abs=2e-3 * scale
        )


@pytest.mark.parametrize(
    "ways",
    [
        [(140, 0), (230, 0), (0, -90)],
        [(315, 0), (225, 0), (0, 90)],
        [(10, 0), (70, 0), (0, -90)],
        [(0, -35.3), (120, -35.3), (240, -35.3)],
    ],
    ids=["turned", "left-handed and down", "not square", "three tilted"],
)
def test_any_three_directions_give_north_east_and_up(ways):
    stream = Stream([trace(f"HN{n}", *way) for n, way in enumerate(ways, 1)])
    before = stream.copy()
    assert_ground(make_recordings(stream).stations[0])
    assert stream == before


def test_horizontals_that_cannot_be_turned_are_kept_apart():
    unknown = Stream([trace("HN1", 20), trace("HN2", 110)])
    for one in unknown:
        del one.stats.azimuth
    found = make_recordings(
        unknown + trace("HN1", 85, station="B") + trace("HN1", 180, station="C")
    )
    assert [list(one.components) for one in found.stations] == [["H1", "H2"], ["H1"], ["N"]]
    assert_ground(found.stations[2], "N")
    with pytest.raises(
        InputError, match=r"f-k needs at least 2 .* give 1; .* N component \(A, B\)"
    ):
        found.having("N").at_least(2, "f-k")
    assert "--stations FILE would give them" in found.notes[0]


def test_mixed_rates_and_starts_share_one_time_axis():
    stream = (
        station("A") + station("B", rate=200, start_s=0.3137) + station("C", rate=20, start_s=1.01)
    )
    stream[1] = trace("HNE", rate=125, start_s=0.203)
    found = aligned(make_recordings(stream + station("LATE", start_s=17)))
    assert {(one.start_s, one.interval_s, len(one)) for one in found.stations} == {
        (1.01, 0.05, 380)
    }
    assert any("LATE" in note for note in found.notes)
    for one in found.stations:
        assert_ground(one)


def test_a_faster_record_does_not_alias_into_a_slower_one():
    stream = station("A", rate=200) + station("B", rate=20)
    stream[0].data += np.sin(2 * np.pi * 19 * stream[0].times()) * np.hanning(4000)
    assert_ground(aligned(make_recordings(stream)).stations[0])


def with_gap(stream, first, end):
    north = stream.pop(0)
    return stream + north.slice(None, T0 + (first - 1) / 50) + north.slice(T0 + end / 50)


@pytest.mark.parametrize("merge", [False, True])
def test_a_short_gap_is_bridged_and_a_long_one_counts_inside_the_window(merge):
    short, long = (with_gap(station(), 100, end) for end in (103, 200))
    short, long = (stream.merge() if merge else stream for stream in (short, long))
    found = make_recordings(short)
    assert_ground(found.stations[0])
    assert "XY.A.HNN: bridged gaps of 3 samples in all" in found.notes
    found = make_recordings(long)
    assert_ground(found.stations[0], "EZ")
    assert "left out XY.A.HNN: it has a gap of 2 s at 2 s" in found.notes
    assert_ground(aligned(make_recordings(long, window=(6, 14))).stations[0])


def test_a_record_given_twice_counts_once_unless_the_two_differ():
    assert_ground(make_recordings(station() + station()).stations[0])
    other = trace("HNN")
    other.data *= 2
    assert "two different records" in make_recordings(station() + other).notes[0]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x.clip(-0.5, 0.5), "clipped"),
        (lambda x: np.rint(x.clip(-1, 0.7) * 2000) + 150, "clipped"),
        (lambda x: x.clip(-0.3, 0.3) + 1e-4 * np.sin(np.arange(1000) ** 2), "clipped"),
        (lambda x: np.int32(1e5 * x * (np.abs(np.arange(1000) - 500) > 20)), "a gap of 0.82 s"),
        (lambda x: 0 * x + 7, "dead"),
        (lambda x: 0 * x, "dead"),
        (lambda x: x * np.nan, "fewer than 8 samples"),
        (lambda x: x[:0], "no samples"),
    ],
)
def test_a_bad_channel_is_left_out_by_name(spoil, cause):
    stream = station("A") + station("B")
    stream[1].data = spoil(stream[1].data)
    found = make_recordings(stream)
    assert found.notes[0].startswith("left out XY.A.HNE") and cause in found.notes[0]
    assert [one.code for one in found.having("NEZ").stations] == ["B"]


@pytest.mark.parametrize(
    "sound",
    [
        lambda x: np.rint(6 * x),
        lambda x: np.rint(300 * np.sin(np.arange(1000) / 60)),
        lambda x: np.maximum(x, 0),
        lambda x: np.clip(np.arange(1000.0), 300, 500),
    ],
    ids=["few counts", "slow and rounded", "pulses from rest", "a lasting offset"],
)
def test_flat_stretches_are_not_all_clipping(sound):
    one = trace("HNZ")
    one.data = sound(one.data)
    assert len(make_recordings([one]).stations) == 1


def test_a_few_counts_of_noise_are_dead_only_beside_a_channel_that_moves():
    for counts, kept in ((1e5, "NZ"), (100, "NEZ")):
        stream = station()
        for one in stream:
            one.data = np.rint(counts * one.data)
        stream[1].data = np.arange(1000) ** 2 % 7
        assert "".join(make_recordings(stream).stations[0].components) == kept


def test_a_channel_at_rest_at_every_station_is_kept():
    stream = station("A") + station("B")
    for vertical in stream.select(component="Z"):
        vertical.data[:] = 0
    found = make_recordings(stream)
    assert len(found.having("NEZ").stations) == 2 and "XY.B.HNZ: all zeros" in found.notes[0]


def test_of_two_sensors_at_a_station_the_sound_one_is_used():
    broadband = Stream([trace(f"HH{letter}", rate=100) for letter in "NEZ"])
    broadband[0].data = broadband[0].data.clip(-0.1, 0.1)
    found = make_recordings(broadband + station() + trace("BDF", 0) + station(network="ZZ"))
    assert [(one.code, one.interval_s) for one in found.stations] == [
        ("XY.A", 0.02),
        ("ZZ.A", 0.02),
    ]


@pytest.mark.parametrize(
    "window",
    [(6, 14), ("6", "14.0"), (T0 + 6, T0 + 14), ("2020-05-02T02:00:01+02:00", "00:00:09")],
)
def test_a_window_in_seconds_or_as_times(window):
    found = make_recordings(station(), window=window)
    assert (found.window_s, len(aligned(found).stations[0])) == ((6, 14), 401)


@pytest.mark.parametrize(
    ("window", "cause"),
    [((9, 3), "should end after"), ((30, 40), "outside the records"), (("soon", 4), "not a time")],
)
def test_a_bad_window_is_named(window, cause):
    with pytest.raises(InputError, match=cause):
        make_recordings(station(), window=window)


def test_a_clock_that_was_never_set_does_not_move_the_first_sample():
    found = make_recordings(station("A") + station("B", start_s=1) + station("C", starttime=0))
    origin = datetime(2020, 5, 1, 23, 59, 50)
    assert [found.start_after_s(one, origin) for one in found.stations] == [5, 6, None]
    assert [one.code for one in found.timed().stations] == ["A", "B"]


def test_a_table_of_channels_gives_position_direction_and_gain(write):
    stream = Stream([trace("HN1", 30), trace("HN2", 120), trace("HNZ")])
    for one in stream:
        one.stats.azimuth = None
    table = write(
        "network,station,channel,latitude,longitude,azimuth_deg,dip_deg,counts_per_si_unit,unit\n"
        "XY,A,HN1,-17,180.5,30,0,4,m/s2\nXY,A,HN2,-17,180.5,120,0,4,m/s2\n"
        "XY,A,HNZ,-17,180.5,0,-90,4,m/s2\nZZ,A,HNZ,10,10,0,-90,9,m/s2\n"
    )
    found = make_recordings(stream, table)
    (one,) = found.stations
    assert (one.latitude, one.longitude, one.motion, found.notes) == (
        -17,
        -179.5,
        "acceleration",
        (),
    )
    assert_ground(one, scale=0.25)


def test_a_list_of_stations_gives_positions_alone(write):
    for listed in (write("station,latitude,longitude\nXY.A,1.5,2.5\n"), [Station("a", 1.5, 2.5)]):
        found = make_recordings(station("A") + station("B"), listed).placed()
        assert [(one.code, one.latitude, one.motion) for one in found.stations] == [
            ("A", 1.5, None)
        ]
        assert "used as they are" in found.notes[0] and "no position" in found.notes[1]


def test_a_geophones_response_is_removed_once_and_by_its_epoch(tmp_path):
    poles = 2 * np.pi * np.array([-0.707 + 0.707j, -0.707 - 0.707j])  # 1 Hz
    geophone = Response.from_paz([0j, 0j], list(poles), 500.0, 20.0, "M/S", "COUNTS", 20.0)
    old = Response.from_paz([], [], 7.0, input_units="M/S", output_units="COUNTS")
    channels = [
        Channel("EHZ", "", 1, 2, 0, 0, 0, -90, response=geophone, start_date=T0 - 100),
        Channel("EHZ", "", 1, 2, 0, 0, 0, -90, response=old, end_date=T0 - 100),
    ]
    inventory = Inventory([Network("XY", [Epoch("A", 1, 2, 0, channels)])])
    inventory.write(str(tmp_path / "stations.xml"), "STATIONXML")
    counts, s = trace("EHZ"), 2j * np.pi * np.fft.rfftfreq(1000, 0.02)
    counts.data = np.fft.irfft(
        np.fft.rfft(counts.data) * 500 * s**2 / ((s - poles[0]) * (s - poles[1]))
    )
    corrected = counts.copy().remove_response(inventory)
    for stream, stations in (
        (counts, tmp_path / "stations.xml"),
        (counts, inventory),
        (corrected, inventory),
    ):
        (one,) = make_recordings(stream, stations).stations
        assert one.motion == "velocity"
        assert_ground(one, "Z")


def test_velocity_and_acceleration_are_made_alike():
    found = make_recordings(station("A", motion="velocity") + station("B", motion="velocity"))
    faster = in_motion(replace(found, stations=found.stations[:1]), "acceleration").stations
    mixed = in_motion(replace(found, stations=(*found.stations, *faster)))
    assert "all were made velocity" in mixed.notes[0]
    assert_ground(mixed.stations[2])


def test_differentiation_is_exact_and_keeps_a_lasting_offset():
    times_s = np.arange(400) / 20
    step, rate = np.tanh(2 * (times_s - 8)) + 1, 2 / np.cosh(2 * (times_s - 8)) ** 2
    assert differentiated(step, 0.05, 1) == pytest.approx(rate, abs=1e-8)
    assert differentiated(rate, 0.05, -1) == pytest.approx(step, abs=1e-8)


@pytest.mark.parametrize("band", [(1, 4), (0, 4), (1, 25)])
def test_a_band_passes_without_a_shift(band):
    times_s = np.arange(5000) / 50
    inside, outside = (np.sin(2 * np.pi * hz * times_s) for hz in (2, 20 if band[1] < 25 else 0.1))
    assert band_passed(inside + outside, 0.02, band)[500:-500] == pytest.approx(
        inside[500:-500], abs=0.01
    )


def test_a_band_beyond_a_stations_rate_leaves_it_out():
    found = make_recordings(station("A") + station("SLOW", rate=10))
    assert [one.code for one in filtered(found, (1, 8)).stations] == ["A"]
    for band, cause in (((1, 30), "nothing above 25 Hz"), ((4, 2), "should rise")):
        with pytest.raises(InputError, match=cause):
            filtered(found, band)
