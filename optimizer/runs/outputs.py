"""The files in which a run hands over its layout and its result."""

from pathlib import Path

from optimizer.reports.writing import write_together
from optimizer.result import Alternative, Result
from problems.formats.stations import layouts

_FORMS = {
    "csv": layouts.csv_text,
    "geojson": layouts.geojson_text,
    "kml": layouts.kml_text,
    "xml": layouts.stationxml_text,
}


def layout_text(layout: Alternative | Result, form: str = "csv") -> str:
    status = {s.code: "kept" for s in layout.stations} | {s.code: "new" for s in layout.added}
    return _FORMS[form](layout.stations, status)


def write_results(folder: Path, result: Result, stationxml: bool) -> None:
    """The layouts go first: the report takes seconds, which a batch scheduler may not grant."""
    from optimizer.reports import write_run_report
    from optimizer.reports.documents import json_text
    from optimizer.reports.run.document import result_document

    files = {
        folder / f"layout.{form}": layout_text(result, form)
        for form in _FORMS
        if form != "xml" or stationxml or (folder / "layout.xml").exists()
    }
    for rank, alternative in enumerate(result.alternatives, 1):
        files[folder / f"alternative-{rank}.csv"] = layout_text(alternative)
    write_together(files | {folder / "result.json": json_text(result_document(result))})
    for stale in set(folder.glob("alternative-[1-9].csv")) - files.keys():
        stale.unlink()
    write_run_report(result, folder)
