"""An instrument's response, as ObsPy holds it: its gain, and its removal where it is not flat."""

import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from problems.formats.waveforms.traces import SEED_UNITS, Sensor, parse_unit
from problems.model.arrays import Floats
from problems.model.recordings import MOTIONS

_LOW_CORNER_HZ = 5.0  # an accelerometer has no pole or zero below this


def response_sensor(response: Any) -> Sensor:
    """Return a sensor with a response's motion and gain, and the response unless it is flat."""
    overall = getattr(response, "instrument_sensitivity", None)
    if overall is None or not overall.value:
        return Sensor()
    try:
        motion, size = parse_unit(overall.input_units or "")
    except ValueError:
        return Sensor()
    shaped = any(_low_roots(response)) or (
        motion != "acceleration"
        and any(getattr(stage, "poles", None) for stage in response.response_stages)
    )
    return Sensor(None, None, motion, overall.value / size, response if shaped else None, size)


def without_response(samples: Floats, interval_s: float, sensor: Sensor) -> tuple[Floats, Sensor]:
    """Remove the instrument response by water-level deconvolution, or raise ValueError.

    Return the samples in SI units and the sensor with its new motion: acceleration for an
    accelerometer, and else velocity.
    """
    from obspy import Trace

    assert sensor.motion is not None
    response, stated, size = deepcopy(sensor.response), sensor.motion, sensor.unit_size
    first = response.response_stages[0]
    with suppress(ValueError):
        stated, size = parse_unit(first.input_units or "")
    # ObsPy scales some units and takes others, such as um/s or cm/sec**2, for SI.
    first.input_units = response.instrument_sensitivity.input_units = SEED_UNITS[stated]
    # The water level spoils a response that slopes, so ask for the motion in which it is flat.
    zeros, poles = _low_roots(response)
    is_accelerometer = MOTIONS.index(stated) + zeros - poles == MOTIONS.index("acceleration")
    trace = Trace(samples.copy(), {"delta": interval_s, "response": response})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            output = "ACC" if is_accelerometer else "VEL"
            trace.detrend("linear").remove_response(output=output, water_level=60, taper=False)
    except Exception as error:  # ObsPy has no exception of its own for a bad response
        raise ValueError(f"its response cannot be removed (ObsPy says: {error})") from error
    return size * trace.data, replace(sensor, motion=MOTIONS[1 + is_accelerometer])


def _low_roots(response: Any) -> tuple[int, int]:
    """Count the zeros and the poles that the analogue stages have below `_LOW_CORNER_HZ`."""
    zeros = poles = 0
    for stage in response.response_stages:
        kind = getattr(stage, "pz_transfer_function_type", "")
        if kind.startswith("LAPLACE"):
            corner = _LOW_CORNER_HZ * (2 * np.pi if "RADIANS" in kind else 1)
            zeros += sum(abs(root) < corner for root in stage.zeros)
            poles += sum(abs(root) < corner for root in stage.poles)
    return zeros, poles
