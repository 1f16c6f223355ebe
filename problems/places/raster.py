"""A GeoTIFF's values at given places."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError

from problems.errors import InputError
from problems.formats.shapes.projection import check_self_contained
from problems.model.arrays import Floats

_TILE = 1024  # pixels read at once, so that a national raster need not fit in memory
_TEXT_SIDECARS = (".aux.xml", ".tfw", ".tifw", ".tiffw", ".wld", ".tab")  # position and system
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def sample_raster(path: Path, band: int, latitude: Floats, longitude: Floats) -> Floats:
    """Return the value of the GeoTIFF's pixel under each place, or NaN where there is none."""
    try:
        import rasterio
    except ImportError as error:
        raise InputError(
            f"reading {path.name} needs the extra `raster`; run `pip install rasterio`"
        ) from error
    if not path.is_file():
        raise InputError(f"the raster {path} does not exist")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Other drivers follow links to further files and to servers.
            with rasterio.open(path.absolute(), driver="GTiff", opener=_opener(path)) as raster:
                if raster.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
                    raise InputError(f"{path} names another file as its overviews; save it anew")
                if raster.crs is None:
                    raise InputError(f"{path} states no coordinate system; assign it one")
                check_self_contained(raster.crs.to_wkt(), path)
                if band > raster.count:
                    raise InputError(f"{path} has no band {band}, only {raster.count}")
                return _values(raster, band, *_pixels(raster, latitude, longitude))
    except (rasterio.errors.RasterioError, ProjError) as error:
        raise InputError(f"{path} is not a GeoTIFF that can be read: {error}") from error


def _opener(path: Path) -> Callable[..., IO[bytes]]:
    """Return a file opener that limits GDAL to the raster and its harmless sidecar files.

    GDAL opens sidecars with any driver, so it is shown only those that cannot link to other files.
    """

    def opened(name: str, mode: str = "rb") -> IO[bytes]:
        other = Path(name)
        if other == path.absolute() or name.lower().endswith(_TEXT_SIDECARS):
            return other.open("rb")
        if other.suffix.lower() == ".msk":
            with other.open("rb") as mask:
                if mask.read(4) in _TIFF:
                    return other.open("rb")
        raise FileNotFoundError(name)

    return opened


def _pixels(raster: Any, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Return the pixel row and column of each place. They may lie outside the raster."""
    to_raster = Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)
    x, y = np.array(to_raster.transform(longitude.tolist(), latitude.tolist()))
    if raster.crs.is_geographic:  # it may count longitudes past 180
        x = (x - raster.bounds.left) % 360 + raster.bounds.left
    with np.errstate(invalid="ignore"):  # a projection gives infinity for what it cannot show
        columns, rows = np.reshape((~raster.transform)[:6], (2, 3)) @ [x, y, np.ones_like(x)]
    return np.floor(rows), np.floor(columns)


def _values(raster: Any, band: int, rows: Floats, columns: Floats) -> Floats:
    values = np.full(len(rows), np.nan)
    on = np.flatnonzero(
        (rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width)
    )
    pixels = np.column_stack([rows[on], columns[on]]).astype(int)
    tiles = pixels // _TILE @ [raster.width, 1]
    for tile in np.unique(tiles):
        wanted = pixels[tiles == tile]
        low, high = wanted.min(axis=0), wanted.max(axis=0) + 1
        block = raster.read(band, window=((low[0], high[0]), (low[1], high[1])), masked=True)
        values[on[tiles == tile]] = block[tuple((wanted - low).T)].astype(float).filled(np.nan)
    return values * raster.scales[band - 1] + raster.offsets[band - 1]
