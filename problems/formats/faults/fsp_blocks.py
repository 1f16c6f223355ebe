"""The lines of an .fsp file: a header, and for each segment its own header and subfaults."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.numbers import check_position, is_number, parse_number
from problems.model.arrays import Floats

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_ASSIGNMENT = re.compile(rf"(\w+)\)?\s*=\s*({_NUMBER})")
_UNKNOWN = (999, -999, -99, 9999)
_COLUMNS = ("LAT", "LON", "Z", "SLIP")


@dataclass
class FspBlock:
    """The file's header or one segment's, with the subfaults that follow it."""

    line: int
    values: dict[str, float] = field(default_factory=dict)
    subfaults: list[dict[str, float]] = field(default_factory=list)

    def known(self, *keys: str) -> float | None:
        found = (self.values[key] for key in keys if key in self.values)
        return next((value for value in found if value not in _UNKNOWN and abs(value) < 1e40), None)

    def column(self, name: str) -> Floats:
        return np.array([subfault.get(name, np.nan) for subfault in self.subfaults])


def read_blocks(text: str, path: Path) -> list[FspBlock]:
    blocks = [FspBlock(1)]
    names: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("%"):
            labels = line.lstrip("% \t").upper().split()
            if re.match(r"(?i)[%\s]*SEGMENT\s*#\s*\d", line):
                blocks.append(FspBlock(number))
            elif set(_COLUMNS) <= set(labels):
                names = labels
            # The first LEN is the fault's; a later one is that of a time window.
            for key, value in _ASSIGNMENT.findall(re.sub(r"SEG\s*#", "SEG =", line)):
                blocks[-1].values.setdefault(key.upper(), float(value))
        elif line:
            try:
                blocks[-1].subfaults.append(_subfault(line, names))
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
    return blocks


def _subfault(line: str, names: list[str]) -> dict[str, float]:
    if not names:
        raise ValueError("no line above this one names the columns LAT, LON, Z and SLIP")
    # Some SRCMOD files have a stray x after the slip.
    cells = dict(zip(names, (cell for cell in line.split() if cell != "x"), strict=False))
    values = {name: parse_number(cells.get(name, ""), name) for name in _COLUMNS}
    check_position(values["LAT"], values["LON"])
    for name, cell in cells.items():
        if ("TW" in name or name == "RAKE") and is_number(cell):
            values[name.replace("RAKETW", "RKTW")] = parse_number(cell, name)
    if max(abs(values["Z"]), abs(values["SLIP"])) > 1e6:
        raise ValueError("Z should be in km and SLIP in m")
    return values
