"""Where a list of stations came from, for messages and notes."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from problems.errors import InputError
from problems.formats.stations.rows import StationRow
from problems.wording import listing


@dataclass(frozen=True)
class Origin:
    label: str
    notes: list[str]

    def error(self, record: StationRow, cause: object) -> InputError:
        return InputError(f"{self.label}, {record.place}: {cause}")

    def note(self, text: str, examples: Iterable[str] = ()) -> None:
        listed = listing(examples)
        self.notes.append(f"{Path(self.label).name}: {text}" + (f" ({listed})" if listed else ""))


def codes(records: Iterable[StationRow]) -> list[str]:
    return list(dict.fromkeys(record.station.code for record in records))


def lost_codes(records: list[StationRow], kept: list[StationRow]) -> list[str]:
    """Return the codes of the stations that have none of their records in `kept`."""
    left = set(codes(kept))
    return [code for code in codes(records) if code not in left]
