"""Reading a table of sub-events."""

from pathlib import Path
from typing import Any

from problems.formats.files.numbers import parse_number
from problems.formats.waveforms.rows import read_named_table, row_values
from problems.limits import MAX_RUPTURES
from problems.model.subevents import SubEvent

_SPELLINGS = {
    "along_km": "alongkm along",
    "down_km": "downkm down",
    "length_km": "lengthkm length",
    "width_km": "widthkm width",
    "share": "share momentshare",
    "delay_s": "delays delay",
    "rise_time_s": "risetimes risetime",
    "segment": "segment",
}
_REQUIRED = ("along_km", "down_km")


def read_subevents(path: Path, notes: list[str]) -> list[SubEvent]:
    table = read_named_table(path, _SPELLINGS, _REQUIRED, notes)
    if len(table.rows) > MAX_RUPTURES:
        raise table.error(table.rows[MAX_RUPTURES], f"the limit is {MAX_RUPTURES} sub-events")
    found = []
    for row in table.rows:
        with row_values(table, row, _SPELLINGS) as given:
            texts = dict.fromkeys(_REQUIRED, "") | given
            values: dict[str, Any] = {k: parse_number(text, k) for k, text in texts.items()}
            found.append(SubEvent(**values | {"segment": round(values.get("segment", 1)) - 1}))
    return found
