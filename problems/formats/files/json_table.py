"""Tables in JSON: a list of rows, or objects with the same keys, listed or under their codes."""

from pathlib import Path

from problems.errors import InputError
from problems.formats.files.markup import parse_json
from problems.formats.files.table import HeaderTest, Sheet, TableRow, build_table
from problems.formats.files.text import as_text


def json_table(text: str, path: Path, is_header: HeaderTest, notes: list[str]) -> Sheet:
    items = parse_json(text, path)
    if isinstance(items, dict) and all(isinstance(value, dict) for value in items.values()):
        items = [{"id": key} | value for key, value in items.items()]
    elif isinstance(items, dict):  # as in {"stations": [...]}
        lists = [value for value in items.values() if isinstance(value, list)]
        items = lists[0] if len(lists) == 1 else []
    if items and all(isinstance(item, dict) for item in items):
        keys = list(dict.fromkeys(key for item in items for key in item))[:200]
        if is_header(keys):
            rows = [_row(n, [item.get(key) for key in keys]) for n, item in enumerate(items, 1)]
            return Sheet(path, TableRow(1, keys), [row for row in rows if any(row.cells)], "entry")
    elif items and all(isinstance(item, list) for item in items):
        rows = [_row(number, item) for number, item in enumerate(items, 1)]
        return build_table(path, [row for row in rows if any(row.cells)], is_header, notes, "entry")
    raise InputError(f"{path} is JSON but not GeoJSON, nor a list of rows with known columns")


def _row(number: int, values: list[object]) -> TableRow:
    return TableRow(number, ["" if isinstance(v, dict | list) else as_text(v) for v in values])
