"""The files in which a run hands over its layout and its result."""

from pathlib import Path

from optimizer.reports.ownership import own_files, replace_own
from optimizer.result import Alternative, Result
from problems.formats.stations import layouts

_FORMS = {
    "csv": layouts.csv_text,
    "geojson": layouts.geojson_text,
    "kml": layouts.kml_text,
    "xml": layouts.stationxml_text,
}
RESULT_FILES = (
    "result.json",
    *(f"layout.{form}" for form in _FORMS),
    *(f"alternative-{rank}.csv" for rank in range(1, 10)),
    *(f"trade-off-{number}.csv" for number in range(1, 11)),
)


def layout_text(layout: Alternative | Result, form: str = "csv") -> str:
    status = {s.code: "kept" for s in layout.stations} | {s.code: "new" for s in layout.added}
    return _FORMS[form](layout.stations, status)


def write_results(folder: Path, result: Result, stationxml: bool) -> list[str]:
    """Write the layouts, result.json and the report, and return any warnings.

    The layouts go first: the report takes seconds, which a batch scheduler may not grant.
    """
    from optimizer.reports import write_run_report
    from optimizer.reports.documents import json_text
    from optimizer.reports.run.document import result_document

    stationxml = stationxml or bool(own_files(folder, ["layout.xml"]))
    files = {
        f"layout.{form}": layout_text(result, form)
        for form in _FORMS
        if form != "xml" or stationxml
    }
    for rank, alternative in enumerate(result.alternatives, 1):
        files[f"alternative-{rank}.csv"] = layout_text(alternative)
    for number, point in enumerate(result.trade_off, 1):
        files[f"trade-off-{number}.csv"] = layout_text(point.layout)
    files["result.json"] = json_text(result_document(result))
    return replace_own(folder, files, RESULT_FILES) + write_run_report(result, folder)
