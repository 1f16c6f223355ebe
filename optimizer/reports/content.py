"""What a report is made of, before it becomes terminal text or a web page. Nothing is markup."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[str]
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    note: str = ""  # what the numbers mean

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Picture:
    file_name: str
    png: bytes
    caption: str


Item = str | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    items: Sequence[Item]


def paragraph(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)
