"""The new sites with their areas and backups, for spreadsheets, QGIS and Google Earth."""

import json
import re
from collections.abc import Iterator

from optimizer.reports.documents import Json, json_text, records_csv
from optimizer.reports.run.document import site_keys
from optimizer.reports.templating import macros
from optimizer.result import Result

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _row(site: Json) -> Json:
    """Flatten a site's JSON to one level of keys, as attribute tables require."""
    helps, area, backup = (site[key] or {} for key in ("helps", "area", "backup"))
    backup_keys = "station", "latitude", "longitude", "place", "gain_kept", "country"
    return {
        **{key: value for key, value in site.items() if key not in ("helps", "area", "backup")},
        "helps": helps.get("part"),
        "serves": "; ".join(earthquake["name"] for earthquake in site["serves"]) or None,
        "area_km2": area.get("km2"),
        **{f"backup_{key}": backup.get(key) for key in backup_keys},
    }


def _rounded(row: Json) -> Json:
    """Round to four significant digits for human readers. Positions and costs stay exact."""
    return {
        key: float(f"{value:.4g}")
        if isinstance(value, float) and not key.endswith(("latitude", "longitude", "cost"))
        else value
        for key, value in row.items()
    }


def _features(sites: list[Json]) -> Iterator[tuple[Json, Json]]:
    """Yield each geometry with its properties. Areas come first, so that they cover no point."""

    def point(station: Json) -> Json:
        return {"type": "Point", "coordinates": [station["longitude"], station["latitude"]]}

    for site in sites:
        if area := site["area"]:
            named = {"kind": "area", "step": site["step"], "station": site["station"]}
            yield area["geometry"], {**named, "area_km2": area["km2"]}
    for site in sites:
        if backup := site["backup"]:
            named = {"kind": "backup", "step": site["step"], "backup_for": site["station"]}
            yield point(backup), {**named, **backup}
    for site in sites:
        yield point(site), {"kind": "site", **_row(site)}


def site_files(result: Result) -> dict[str, bytes]:
    sites = [site_keys(result, site) for site in result.advice.sites]
    if not sites:
        return {}
    features = [
        {"type": "Feature", "geometry": geometry, "properties": _rounded(properties)}
        for geometry, properties in _features(sites)
    ]
    text = json_text({"type": "FeatureCollection", "features": features})
    collection = json.loads(text)  # with null for what is not finite
    kml = str(macros("run/sites.kml.jinja", {**collection, "problem": result.problem}))
    return {
        "new_sites.csv": records_csv([_rounded(_row(site)) for site in sites]),
        "new_sites.geojson": json.dumps(collection).encode(),
        "new_sites.kml": re.sub(r"\n\s*\n", "\n", _NOT_IN_XML.sub(" ", kml)).encode(),
    }
