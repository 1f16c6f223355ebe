"""Features from shapefiles and GeoPackages, through GDAL.

GDAL is handed bytes, never a path, so that limits and messages are those of every other file.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from problems.errors import InputError
from problems.formats.files.archive import unzip
from problems.formats.files.kinds import InputFile
from problems.formats.files.signatures import FileFormat
from problems.formats.files.text import as_text, read_bytes, text_encoding
from problems.formats.shapes.database import plain_database
from problems.formats.shapes.features import Feature, add_geometry
from problems.formats.shapes.projection import check_self_contained, to_wgs84
from problems.wording import listing

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DBF_CODE_PAGE = 29  # the byte of a .dbf that may name its encoding
_HARMLESS = re.compile("file extension")  # GDAL's remarks on reading from memory
_UNSTATED = (b"", b"\x00", b"\x57")  # 0x57 is "the system's", whatever that was


def gis_features(document: InputFile, notes: list[str]) -> list[Feature]:
    """Read the features of all layers of a shapefile or GeoPackage, in degrees on WGS 84."""
    path, data = document.path, document.data
    if document.format is FileFormat.SHAPEFILE:
        data = _packed(_shapefiles(document), path, notes)
    else:
        data = plain_database(data, path, notes)
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            names = [name for name, shape in pyogrio.list_layers(data) if shape is not None]
            layers = {name: pyogrio.raw.read(data, name, datetime_as_string=True) for name in names}
            features = [
                feature
                for name, layer in layers.items()
                for feature in _layer(layer, f"layer {name}, " * (len(names) > 1), path, notes)
            ]
    except InputError:
        raise
    except (DataSourceError, DataLayerError, ShapelyError, ValueError, LookupError) as error:
        raise InputError(
            f"{path} is {document.format.value}, but damaged ({_cause(error)})"
        ) from error
    if len(names) > 1:
        notes.append(f"{path.name}: read all {len(names)} layers ({listing(names)})")
    from_gdal = (_cause(c.message) for c in complaints if c.category is RuntimeWarning)
    if causes := listing((c for c in from_gdal if not _HARMLESS.search(c)), 2):
        notes.append(f"{path.name}: {causes}")
    return features


def _cause(error: object) -> str:
    return as_text(re.sub(r"\S*/vsimem/\S*|; It might help.*", "", str(error)))


def _layer(layer: Any, prefix: str, path: Path, notes: list[str]) -> list[Feature]:
    meta, _, shapes, columns = layer
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    features = []
    for index, shape in enumerate(shapes):
        values = (_text(column[index]) for column in columns)
        properties = dict(zip(meta["fields"], values, strict=True))
        features.append(Feature(f"{prefix}feature {index + 1}", properties))
        add_geometry(features[-1], shape and shapely.geometry.mapping(shape))
    if meta["crs"] is not None and "Undefined" not in meta["crs"][:40]:
        return to_wgs84(features, meta["crs"], path, notes)
    if shapes.size and abs(shapely.total_bounds(shapes)).max() > 720:
        raise InputError(
            f"{path} is not in degrees and states no coordinate system; "
            "a shapefile has it in the .prj file, which must lie beside the .shp"
        )
    notes.append(f"{path.name} states no coordinate system (.prj); took it as degrees on WGS 84")
    return features


def _text(value: Any) -> str:
    """Convert an attribute to text, writing whole floats as integers and NaN as "".

    GDAL returns an integer column with gaps as floats, with NaN in the gaps.
    """
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return as_text(value)


def _shapefiles(document: InputFile) -> dict[PurePath, bytes]:
    """Collect the component files of a shapefile, or of all shapefiles in a zip archive."""
    path = document.path
    if zipfile.is_zipfile(io.BytesIO(document.data)):
        members = unzip(document.data, path)
    else:
        beside = (p for p in path.parent.iterdir() if p.stem.lower() == path.stem.lower())
        members = {PurePath(path.name).with_suffix(".shp"): document.data} | {
            PurePath(path.name).with_suffix(p.suffix): read_bytes(p)
            for p in beside
            if p.suffix.lower() in _PARTS
        }
    return {name.with_suffix(name.suffix.lower()): data for name, data in members.items()}


def _packed(members: Mapping[PurePath, bytes], path: Path, notes: list[str]) -> bytes:
    """Pack the shapefiles into a flat zip archive, each with its encoding stated."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for shp in (name for name in members if name.suffix == ".shp"):
            parts = {s: members[name] for s in _PARTS if (name := shp.with_suffix(s)) in members}
            if ".shx" not in parts:
                lacking = [shp.stem + suffix for suffix in _PARTS[:4] if suffix not in parts]
                raise InputError(
                    f"{path}: a shapefile is several files, and {listing(lacking)} "
                    "should lie beside the .shp"
                )
            check_self_contained(parts.get(".prj", b"").decode(errors="replace"), path)
            if ".dbf" not in parts:
                notes.append(f"{path.name}: {shp.stem}.dbf is missing, so nothing has a name")
            elif ".cpg" not in parts and parts[".dbf"][_DBF_CODE_PAGE:][:1] in _UNSTATED:
                parts[".cpg"] = _code_page(parts[".dbf"], path, notes)
            stem = shp.stem
            while f"{stem}.shp" in archive.namelist():
                stem += "_"
            for suffix, data in parts.items():
                archive.writestr(stem + suffix, data)
    return packed.getvalue()


def _code_page(dbf: bytes, path: Path, notes: list[str]) -> bytes:
    rows = dbf[int.from_bytes(dbf[8:10], "little") :]
    return text_encoding(rows, path, notes).upper().encode()
