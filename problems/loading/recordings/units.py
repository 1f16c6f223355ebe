"""What the samples measure, and in which unit: counts, or motion that is already corrected."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.formats.waveforms.responses import without_response
from problems.formats.waveforms.traces import Sensor, header_sensor, parse_unit
from problems.loading.recordings.sensors import DescribedChannel, are_counts
from problems.model.arrays import Floats
from problems.model.recordings import MOTIONS, SI_UNITS, Motion, Recording
from problems.wording import listing, quoted

_OUTPUTS: dict[str, Any] = dict(zip(("DIS", "VEL", "ACC"), MOTIONS, strict=True))
_SAC_MOTIONS: dict[Any, Any] = dict(zip((6, 7, 8), MOTIONS, strict=True))  # by idep
_SMALLEST_SI, _LARGEST_SI = 1e-13, 50.0  # beyond any ground motion, in m, m/s or m/s2
_LEAST_DIGITIZER_GAIN = 1e3
_HINT = "--motion says what the files hold, as in velocity, cm/s2 or counts"


def with_units(
    sensors: list[list[DescribedChannel]], motion: str | None, notes: list[str]
) -> list[list[DescribedChannel]]:
    """Settle each channel's gain and the motion that it measures.

    The sources are, in order of precedence: ObsPy's processing log, the header, `motion`, SAC's
    idep, and the stations' gain.
    """
    given = _given(motion)
    labelled = [one for channels in sensors for one in channels if not motion and _idep(one)]
    # SAC's own unit is the nanometre, but most programs write metres.
    in_nm = max((one.amplitude for one in labelled), default=0) > _LARGEST_SI
    remarks: dict[str, list[str]] = {}

    def settled(channel: DescribedChannel, amplitude: float) -> DescribedChannel:
        sensor, log, remark = channel.sensor, channel.trace.stats.get("processing", []), ""
        if corrected := _logged(log, sensor):
            gain = corrected
        elif header_sensor(channel.trace).motion:
            gain = sensor
        elif given and _is_digitizer(sensor) and are_counts(channel.trace.data):
            gain, remark = sensor, "the samples are whole counts, so they take the stations' gain"
        elif motion:
            gain = given or sensor
        elif stated := _idep(channel):
            gain = Sensor(None, None, stated, 1e9 if in_nm else 1.0)
            remark = f"SAC's idep says {stated}, which is taken in {'n' * in_nm}{SI_UNITS[stated]}"
        else:
            gain, remark = _judged(channel, amplitude)
        if remark:
            remarks.setdefault(remark, []).append(channel.trace.stats.station)
        order = sum((": differentiate(" in step) - (": integrate(" in step) for step in log)
        placed = {key: getattr(sensor, key) for key in ("position", "direction", "depth_m")}
        return replace(channel, sensor=replace(gain, **placed), derivatives=order)

    widest = [max(one.amplitude for one in channels) for channels in sensors]
    found = [[settled(one, most) for one in c] for c, most in zip(sensors, widest, strict=True)]
    notes += [f"{listing(codes)}: {remark}; {_HINT}" for remark, codes in remarks.items()]
    return found


def _given(motion: str | None) -> Sensor | None:
    """Parse `motion` as a sensor with that motion and unit, or return None for counts."""
    word: Any = str(motion or "counts").strip().lower()
    try:
        stated, size = parse_unit(SI_UNITS.get(word, word))
    except ValueError as error:
        if word == "counts":
            return None
        raise InputError(
            f"the motion {quoted(motion)} is not {', '.join(MOTIONS)}, counts or a unit like cm/s2"
        ) from error
    return Sensor(None, None, stated, 1 / size)


def _logged(log: list[str], sensor: Sensor) -> Sensor | None:
    """Return the motion and gain after the corrections in ObsPy's log, or None if it has none."""
    found = None
    for step in log:
        output = re.search(r"(?i)(?:output=|'units': )'(DIS|VEL|ACC)", step)
        simulated = ": simulate(" in step and re.search(r"paz_remove=(?!None)|seedresp", step)
        if ": remove_response(" in step or simulated:
            found = Sensor(motion=_OUTPUTS[output[1].upper()] if output else sensor.motion)
        elif ": remove_sensitivity(" in step:
            found = Sensor(None, None, sensor.motion, 1 / sensor.unit_size)
        elif ": normalize(" in step:
            found = Sensor()
    return found


def _idep(channel: DescribedChannel) -> Any:
    """Return the motion that a SAC header's idep states, or None if the samples are counts.

    Recorders set idep for raw counts too.
    """
    stated = _SAC_MOTIONS.get(channel.trace.stats.get("sac", {}).get("idep"))
    return None if stated is None or are_counts(channel.trace.data) else stated


def _is_digitizer(sensor: Sensor) -> bool:
    return abs(sensor.counts_per_si_unit) >= _LEAST_DIGITIZER_GAIN


def _judged(channel: DescribedChannel, amplitude: float) -> tuple[Sensor, str]:
    """Return the stations' gain, unless the samples are too small to be a digitizer's counts.

    The second value is a remark for the user, which may be empty.
    """
    sensor = channel.sensor
    small = _is_digitizer(sensor) and 0 < amplitude < _LARGEST_SI
    if not small or are_counts(channel.trace.data):
        return sensor, ""
    if amplitude < 1:
        remark = f"the samples are under one count, so they are taken as corrected {sensor.motion}"
        return Sensor(motion=sensor.motion), remark
    return sensor, "the samples are taken as counts, but are small enough to be corrected already"


def in_si_units(
    samples: Floats, interval_s: float, channel: DescribedChannel
) -> tuple[Floats, Motion | None]:
    """Return the samples in SI units, and the motion that they measure if that is known.

    Raise ValueError if they cannot be converted to ground motion.
    """
    sensor = channel.sensor
    if sensor.response is None:
        samples = samples / sensor.counts_per_si_unit
    else:
        samples, sensor = without_response(samples, interval_s, sensor)
    if sensor.motion is None:
        return samples, None
    order = MOTIONS.index(sensor.motion) + channel.derivatives
    if order not in range(len(MOTIONS)):
        raise ValueError("ObsPy's log shows it differentiated or integrated beyond ground motion")
    return samples, MOTIONS[order]


def absurd_sizes(recordings: tuple[Recording, ...]) -> list[str]:
    """Return a note if any peak is too large or too small to be ground motion."""
    peaks = [(one, max(map(np.ptp, one.components.values())) / 2) for one in recordings]
    odd = [
        f"{one.code} peaks at {peak:.2g} {SI_UNITS[one.motion]}"
        for one, peak in peaks
        if one.motion and peak and not _SMALLEST_SI < peak < _LARGEST_SI
    ]
    return [f"{listing(odd, 3)}, which no ground does; check the gain. {_HINT}"] * bool(odd)
