"""The JSON of `analyze fk`."""

from fitness.analysis.arrays.array import Arrival, SeismicArray
from fitness.analysis.arrays.fk import FK
from fitness.analysis.arrays.plane_wave import Peak
from optimizer.reports.documents import Json


def array_keys(array: SeismicArray) -> Json:
    return {
        "component": array.component,
        "band_hz": array.band_hz,
        "window_s": (array.start_s, array.start_s + array.duration_s),
        "stations": array.codes,
        "aperture_km": array.geometry.aperture_km,
    }


def peak_keys(peak: Peak) -> Json:
    return {
        "back_azimuth_deg": peak.back_azimuth_deg,
        "slowness_s_km": peak.slowness_s_km,
        "velocity_km_s": peak.velocity_km_s,
    }


def _arrival(arrival: Arrival) -> Json:
    ellipse = arrival.ellipse
    return {
        "start_s": arrival.start_s,
        "end_s": arrival.end_s,
        **peak_keys(arrival.capon),
        "wave_type": arrival.wave_type,
        "frequency_hz": arrival.frequency_hz,
        "amplitude": arrival.amplitude,
        "coherence": arrival.beam.power,
        "ambiguous": arrival.ambiguous,
        "beam": peak_keys(arrival.beam),
        "polarization": ellipse
        and {key: getattr(ellipse, key) for key in ("azimuth_deg", "dip_deg", "ellipticity")},
    }


def document(result: FK) -> Json:
    resolution_s_km, aliasing_s_km = result.limits_s_km
    return {
        **_arrival(result.strongest),
        **array_keys(result.array),
        "max_slowness_s_km": result.max_slowness_s_km,
        "resolution_s_km": resolution_s_km,
        "aliasing_s_km": aliasing_s_km,
        "windows": [_arrival(arrival) for arrival in result.windows],
        "notes": result.notes,
    }
