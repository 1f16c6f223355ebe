"""Waves whose direction, speed and motion are known exactly, as ObsPy streams."""

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from problems.model.geography import Frame

START = UTCDateTime(2020, 1, 1)
# East and north, in km: a centre and two uneven rings.
PLACES_KM = np.array(
    [
        (0, 0),
        (1, 0.2),
        (-0.4, 0.9),
        (-0.6, -0.8),
        (2.4, 1.7),
        (-1.1, 2.8),
        (-2.9, -0.3),
        (0.9, -2.7),
    ]
)
UP = (0, 0, 1)


def love(back_azimuth_deg):
    """North, east and up amplitudes."""
    back = np.radians(back_azimuth_deg)
    return -np.sin(back), np.cos(back), 0


def rayleigh(back_azimuth_deg, ellipticity=0.7):
    """Retrograde: on top of its ellipse the ground moves back towards the source."""
    back = np.radians(back_azimuth_deg)
    return -1j * ellipticity * np.cos(back), -1j * ellipticity * np.sin(back), 1


def plane_wave(
    back_azimuth_deg,
    velocity_km_s,
    motion=UP,
    *,
    hz=0.5,
    width_hz=0.1,
    at_s=30,
    seed=None,
    places_km=PLACES_KM,
    duration_s=60,
    interval_s=0.1,
):
    """(stations, 3, samples): a packet, or with a seed endless noise. The speed may be of hertz."""
    count = round(duration_s / interval_s)
    frequency_hz = np.fft.rfftfreq(count, interval_s)[1:]
    spectrum = np.exp(
        -(((frequency_hz - hz) / width_hz) ** 2) / 2 - 2j * np.pi * frequency_hz * at_s
    )
    if seed is not None:
        spectrum *= np.exp(2j * np.pi * np.random.default_rng(seed).random(len(spectrum)))
    back = np.radians(back_azimuth_deg)
    speed = velocity_km_s(frequency_hz) if callable(velocity_km_s) else velocity_km_s
    early_s = (np.asarray(places_km) @ [np.sin(back), np.cos(back)])[:, None] / speed
    shifted = spectrum * np.exp(2j * np.pi * frequency_hz * early_s)
    spectra = np.pad(shifted[:, None] * np.array(motion)[:, None], [(0, 0), (0, 0), (1, 0)])
    samples = np.fft.irfft(spectra, count)
    return samples / np.abs(samples).max()


def as_stream(
    samples, places_km=PLACES_KM, centre=(35, 139), noise=0.0, interval_s=0.1, only="NEZ"
):
    samples = samples + noise * np.random.default_rng(1).standard_normal(samples.shape)
    degrees = np.transpose(Frame(*centre).to_degrees(*np.transpose(places_km)))
    stream = Stream()
    for number, (rows, (latitude, longitude)) in enumerate(zip(samples, degrees, strict=False)):
        for name in only:
            header = {"station": f"S{number}", "channel": f"BH{name}", "starttime": START}
            header |= {"delta": interval_s, "motion": "velocity"}
            header["coordinates"] = {"latitude": latitude, "longitude": longitude}
            stream += Trace(rows["NEZ".index(name)].copy(), header)
    return stream
