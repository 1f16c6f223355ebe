"""A problem's kinds of instrument, from [instruments], and each station's kind and code."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from problems.errors import InputError
from problems.formats.stations.instruments import kind_text, named_kind
from problems.formats.stations.rows import StationRow
from problems.loading.origin import Origin
from problems.loading.settings import InstrumentSettings, NetworkSettings, Settings
from problems.model.instruments import ACCELEROMETER, ACCELEROMETER_NOISE_CM, BUILT_IN, Instrument
from problems.model.problem import Problem, Station
from problems.wording import listing, quoted, suggestion

_MOST_KINDS = 20


def build_instruments(
    settings: NetworkSettings, path: Path, earthquakes: Sequence[Problem]
) -> tuple[Instrument, ...]:
    """Return the built-in kinds of instrument, followed by the problem file's own.

    Accelerometers are for sale by default if no other kind is.
    """
    if len(settings.instruments) > _MOST_KINDS:
        raise InputError(f"{path}: [instruments] may list at most {_MOST_KINDS} kinds")
    kinds = {kind.name: replace(kind, for_sale=False) for kind in BUILT_IN}
    uncertainty = settings.uncertainty if isinstance(settings, Settings) else None
    louder = uncertainty is not None and uncertainty.noise_cm is not None
    louder |= any(one.uncertainty.noise_cm != ACCELEROMETER_NOISE_CM for one in earthquakes)
    listed: set[str] = set()
    for key, table in settings.instruments.items():
        name = named_kind(key, kinds) or key.lower()
        try:
            if name in listed:
                raise ValueError(f"{name} is already listed")
            listed.add(name)
            kinds[name] = _instrument(name, table, kinds.get(name))
            if louder and name == ACCELEROMETER.name and table.noise_ug is not None:
                raise ValueError("noise_ug and [uncertainty] noise_cm each set the noise; keep one")
        except ValueError as error:
            raise InputError(f"{path}: [instruments] {key}: {error}") from error
    if ACCELEROMETER.name not in listed and not any(kind.for_sale for kind in kinds.values()):
        kinds[ACCELEROMETER.name] = replace(kinds[ACCELEROMETER.name], for_sale=True)
    return tuple(kinds.values())


def _instrument(name: str, table: InstrumentSettings, known: Instrument | None) -> Instrument:
    built_in = {kind.name: kind for kind in BUILT_IN}
    given = table.given()
    like = given.pop("like", None)
    if not re.fullmatch(r"[^\W\d_][\w-]{0,29}", name):
        raise ValueError("a kind's name is one word of up to 30 letters, digits, - and _")
    if like is not None and (known or like not in built_in):
        raise ValueError(f"like starts a new kind from one of {', '.join(built_in)}")
    if not (known or like or given.keys() & {"noise_ug", "noise_mm"}):
        raise ValueError(
            f'a new kind needs noise_ug, noise_mm or like = "mems"{suggestion(name, built_in)}'
        )
    base = known or built_in[like or ("gnss" if "noise_mm" in given else ACCELEROMETER.name)]
    kind = replace(base, **{"name": name, "for_sale": True, **given})
    lowest_hz, highest_hz = kind.band_hz
    if lowest_hz >= highest_hz:
        raise ValueError(f"the band from {lowest_hz:g} to {highest_hz:g} Hz is empty")
    if lowest_hz == 0 and not kind.offset_mm:
        raise ValueError("only GNSS records down to 0 Hz; start band_hz higher")
    if "offset_mm" in given and not kind.is_gnss:
        raise ValueError('offset_mm is for GNSS; add like = "gnss"')
    return kind


def with_kinds(
    records: list[StationRow], names: Sequence[str], default: str | None, origin: Origin
) -> list[StationRow]:
    """Give each row the kind of instrument that it names, or else its file's `default`."""
    texts = [kind_text(record, names) for record in records]
    kinds = {text: named_kind(text, names) for text in set(texts)}
    others = [quoted(text) for text in sorted(kinds) if text and not kinds[text]]
    doubtful = any(re.search(r"(?i)\b(gnss|gps|mems)\b", text) for text in others)
    if others and (doubtful or set(kinds.values()) - {None, ACCELEROMETER.name}):
        origin.note(f"took other instruments for the kind {default or ACCELEROMETER.name}", others)
    return [
        replace(record, station=replace(record.station, instrument=kind))
        if (kind := kinds[text] or default)
        else record
        for record, text in zip(records, texts, strict=True)
    ]


def free_code(station: Station, taken: Collection[str]) -> str:
    """Return an unused code for a station whose own is taken: PKD-gnss, then PKD-gnss-2."""
    stem = f"{station.code}-{station.instrument}"
    options = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(code for code in options if code not in taken)


def distinct_codes(stations: list[Station], notes: list[str]) -> list[Station]:
    """Make the codes unique by appending the kind of instrument to those that repeat.

    Among stations with one code, the first accelerometer keeps it, or else the first station.
    """
    owners: dict[str, Station] = {}
    for station in sorted(stations, key=lambda station: station.instrument != ACCELEROMETER.name):
        owners.setdefault(station.code, station)
    codes = []
    for station in stations:
        codes.append(
            station.code if owners[station.code] is station else free_code(station, owners)
        )
        owners[codes[-1]] = station
    if new := [code for code, s in zip(codes, stations, strict=True) if code != s.code]:
        notes.append(f"added the kind to codes that two instruments share ({listing(new)})")
    return [replace(station, code=code) for code, station in zip(codes, stations, strict=True)]
