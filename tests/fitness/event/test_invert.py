"""Known slip from synthesized records, as they come: filtered, with gaps, and with mistakes."""

from dataclasses import replace

import numpy as np
import pytest
import stationopt

from fitness.event.spectra import filter_response
from problems import InputError
from problems.model.event import Processing
from problems.model.fault import Fault
from tests.fitness.scenes import small_problem

ORIGIN = "2000-01-01T00:00:00"
SLIP = np.array([2.0, 1.0, 0.3, 1.6, 0.8, 0.3])  # over the stated slip


@pytest.fixture(scope="module")
def problem():
    return small_problem(1, stations=16)


@pytest.fixture(scope="module")
def stream(problem):
    bursts = [
        stationopt.SubEvent(3 + 6 * (n % 3), 2 + 4 * (n // 3), length_km=6, width_km=4, share=slip)
        for n, slip in enumerate(SLIP)
    ]
    return stationopt.synthesize(
        problem, motion="velocity", subevents=bursts, low_pass_hz=1.2, duration_s=60
    )


@pytest.fixture(scope="module")
def clean(problem, stream):
    return stationopt.invert(problem, stream, ORIGIN)


def recovers(found, within):
    slip = found.subfault_moment_nm / found.stated_nm
    assert np.sqrt(np.mean((slip - SLIP) ** 2)) < within
    assert (np.abs(slip - SLIP) < 2 * found.subfault_error_nm / found.stated_nm).all()


def test_both_inversions_recover_the_slip_and_predict_withheld_stations(problem, clean):
    recovers(clean, 0.2)
    assert clean.moment_nm == pytest.approx(problem.moment_nm, rel=0.1)
    assert clean.nonnegative.moments == pytest.approx(SLIP, abs=0.45)
    assert 0.6 < clean.withheld_variance_reduction < clean.variance_reduction
    assert not clean.warnings and not clean.suspects


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_stated_moment_has_no_say(problem, stream, clean, factor):
    [plane] = problem.fault.segments
    wrong = replace(problem, fault=Fault((replace(plane, slip_m=factor * plane.slip_m),)))
    found = stationopt.invert(wrong, stream, ORIGIN)
    assert found.subfault_moment_nm == pytest.approx(clean.subfault_moment_nm, rel=0.02)


def test_filtered_records_with_missing_components(problem, stream):
    cells = ("highpass_hz", "0.06"), ("lowpass_hz", "0.4")
    stations = [replace(station, processing=cells) for station in problem.stations]
    filtered = stream.copy()
    filtered.traces = [trace for n, trace in enumerate(filtered) if n % 7]
    filtered.filter("bandpass", freqmin=0.06, freqmax=0.4, corners=4)
    for trace in filtered:  # as another program would write them
        trace.stats.pop("lowpass_hz")
    recovers(stationopt.invert(replace(problem, stations=tuple(stations)), filtered, ORIGIN), 0.35)
    recovers(stationopt.invert(problem, filtered, ORIGIN), 0.35)  # by the headers alone
    for trace in filtered:
        del trace.stats.processing
    assert stationopt.invert(problem, filtered, ORIGIN).warnings


def test_the_filter_is_scipys():
    from scipy.signal import butter, sosfreqz

    hz = np.linspace(0.02, 2, 30)
    expected = sosfreqz(butter(4, [0.16, 0.5], "band", fs=5, output="sos"), hz, fs=5)[1]
    assert filter_response(Processing(0.16, 0.5), hz, 0.2) == pytest.approx(expected, abs=1e-9)


def test_raw_accelerograms_with_an_offset_give_the_same(problem, stream, clean):
    raw = stream.copy().trim(stream[0].stats.starttime - 10, pad=True, fill_value=0).differentiate()
    for trace in raw:
        trace.data += 0.03
    found = stationopt.invert(problem, raw, ORIGIN)
    assert found.bayesian.moments == pytest.approx(clean.bayesian.moments, abs=0.15)


def test_flipped_late_and_dead_stations_are_named(problem, stream):
    spoilt = stream.copy()
    for trace in spoilt.select(station="S2"):
        trace.data *= -1
    for trace in spoilt.select(station="S5"):
        trace.stats.starttime += 3
    for trace in spoilt.select(station="S9"):
        trace.data *= 1e-3
    found = stationopt.invert(problem, spoilt, ORIGIN)
    assert found.suspects.keys() == {"S2", "S5", "S9"}
    for code, word in {"S2": "flipped", "S5": "late", "S9": "dead"}.items():
        assert word in found.suspects[code]
    recovers(found, 0.25)


def test_a_wrong_origin_is_not_believed(problem, stream):
    found = stationopt.invert(problem, stream, "2000-01-01T00:00:02")
    assert "earlier" in found.warnings[0]


@pytest.mark.parametrize(
    ("traces", "origin", "message"),
    [(6, ORIGIN, "at least 3 stations"), (48, "2000-01-02T00:00:00", "outside the records")],
)
def test_what_cannot_be_inverted_gets_one_message(problem, stream, traces, origin, message):
    with pytest.raises(InputError, match=message):
        stationopt.invert(problem, stream[:traces], origin)
