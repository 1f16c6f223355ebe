"""A GeoPackage made safe for GDAL, which picks its driver by content and follows what it names."""

import sqlite3
from contextlib import closing
from pathlib import Path

from problems.errors import InputError
from problems.formats.shapes.projection import check_self_contained
from problems.wording import listing

_JOURNAL = slice(18, 20)  # of the header; a database in memory cannot have a write-ahead log


def plain_database(data: bytes, path: Path, notes: list[str]) -> bytes:
    """Return a GeoPackage without the tables and views that plain SQLite cannot read.

    Those may refer to other files, which GDAL would open.
    """
    image = bytearray(data)
    image[_JOURNAL] = b"\1\1"
    try:
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
            database.deserialize(image)
            database.text_factory = lambda text: text.decode(errors="replace")
            listed = "SELECT name || '' FROM sqlite_master WHERE type NOT IN ('index', 'trigger')"
            names = [name for (name,) in database.execute(listed).fetchall()]
            foreign = [name for name in names if not _is_plain(database, name)]
            database.execute("PRAGMA writable_schema = ON")
            for name in foreign:
                if not database.execute(
                    "DELETE FROM sqlite_master WHERE name = ?", [name]
                ).rowcount:
                    raise sqlite3.DatabaseError("a table has no readable name")
            if "gpkg_spatial_ref_sys" in names:
                for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                    for value in row:
                        check_self_contained(str(value), path)
            plain = database.serialize()
    except sqlite3.Error as error:
        raise InputError(f"{path} is a GeoPackage, but damaged ({error})") from error
    if foreign:
        notes.append(f"{path.name}: left out {listing(foreign)}, which plain SQLite cannot read")
    return plain


def _is_plain(database: sqlite3.Connection, name: str) -> bool:
    try:
        database.execute('SELECT * FROM "{}" LIMIT 0'.format(name.replace('"', '""')))
    except sqlite3.OperationalError:
        return False
    return True
