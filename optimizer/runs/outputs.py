"""The files in which a run hands over its layout and its result."""

from pathlib import Path

from optimizer.reports.writing import write_atomically
from optimizer.result import Alternative, Result
from problems.formats.stations import layouts

_FORMS = {
    "csv": layouts.csv_text,
    "geojson": layouts.geojson_text,
    "kml": layouts.kml_text,
    "xml": layouts.stationxml_text,
}


def write_layout(path: Path, layout: Alternative | Result) -> None:
    """The path's suffix names the format."""
    status = {s.code: "kept" for s in layout.stations} | {s.code: "new" for s in layout.added}
    write_atomically(path, _FORMS[path.suffix[1:]](layout.stations, status))


def write_results(folder: Path, result: Result, stationxml: bool) -> None:
    from optimizer.reports import write_run_report
    from optimizer.reports.documents import json_text, result_document

    for form in _FORMS:
        path = folder / f"layout.{form}"
        if form != "xml" or stationxml or path.exists():
            write_layout(path, result)
    write_atomically(folder / "result.json", json_text(result_document(result)))
    for stale in folder.glob("alternative-[1-9].csv"):
        stale.unlink()
    for rank, alternative in enumerate(result.alternatives, 1):
        write_layout(folder / f"alternative-{rank}.csv", alternative)
    write_run_report(result, folder)
