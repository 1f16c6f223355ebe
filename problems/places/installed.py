"""Where the packages of map data keep their files."""

from importlib import metadata
from pathlib import Path

from problems.errors import InputError


def data_file(distribution: str, name: str) -> Path:
    """Return the path of a file in an installed package, without running the package's code."""
    try:
        path = Path(str(metadata.distribution(distribution).locate_file(name)))
        if path.is_file():
            return path
    except metadata.PackageNotFoundError:
        pass
    raise InputError(
        f"the map data are missing; run `pip install --force-reinstall {distribution}`"
    )
