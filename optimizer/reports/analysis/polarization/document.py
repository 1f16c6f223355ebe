"""The JSON of `analyze polarization`."""

from fitness.analysis.polarization import Polarization, StationPolarization
from optimizer.reports.documents import Json


def series(station: StationPolarization) -> Json:
    return {
        "time_s": station.times_s,
        "azimuth_deg": station.ellipses.azimuth_deg,
        "dip_deg": station.ellipses.dip_deg,
        "ellipticity": station.ellipses.ellipticity,
        "strength": station.strengths,
        "wave_type": station.wave_types,
    }


def _station(station: StationPolarization) -> Json:
    return {
        "station": station.code,
        "azimuth_deg": station.azimuth_deg,
        "dip_deg": station.dip_deg,
        "ellipticity": station.ellipticity,
        "strength": station.strength,
        "degree_of_polarization": station.degree,
        "wave_type": station.wave_type,
        "back_azimuth_deg": station.back_azimuth_deg,
        "window_s": station.window_s,
        "average_s": station.average_s,
        "series": series(station),
    }


def document(result: Polarization) -> Json:
    stations = [_station(station) for station in result.stations]
    return {"band_hz": result.band_hz, "stations": stations, "notes": result.notes}
