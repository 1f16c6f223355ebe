"""Station lists."""

import csv
from collections.abc import Sequence
from pathlib import Path

from problems.formats.text import read_text
from problems.model import Station


def read_stations(source: str | Path | Sequence[Station]) -> tuple[Station, ...]:
    if not isinstance(source, str | Path):
        return tuple(source)
    return tuple(
        Station(r["station"], float(r["latitude"]), float(r["longitude"]), r.get("name", ""))
        for r in csv.DictReader(read_text(Path(source), []).splitlines())
    )
