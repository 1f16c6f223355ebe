"""Points and polygons from GeoJSON."""

import json
from pathlib import Path


def polygons(text: str, path: Path, notes: list[str]) -> list:
    return [f["geometry"]["coordinates"] for f in json.loads(text)["features"]]
