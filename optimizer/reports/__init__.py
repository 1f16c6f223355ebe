"""What users see: JSON, terminal text, figures and report.html."""

from contextlib import suppress
from pathlib import Path

from optimizer.result import Result

__all__ = ["RUN_REPORT_FILES", "write_run_report"]

RUN_REPORT_FILES = (
    "report.html",
    "history.csv",
    "costs.csv",
    "layout.png",
    "map.png",
    "sigma.png",
    "expected.png",
    "coherent.png",
    "gains.png",
    "worth.png",
    "convergence.png",
    "warning.png",
    "shaking.png",
    "trade_off.png",
    "alternatives.png",
    "new_sites.csv",
    "new_sites.geojson",
    "new_sites.kml",
)


def write_run_report(result: Result, folder: Path) -> list[str]:
    """Write report.html, its figures, the new sites' files and history.csv. Return warnings."""
    from optimizer.reports.ownership import replace_own, signed
    from optimizer.reports.run.report import run_report_files  # Matplotlib is slow to import
    from optimizer.reports.run.slots import carried_over

    files = run_report_files(result)
    with suppress(OSError, UnicodeDecodeError):
        earlier_page = Path(folder, "report.html").read_text("utf-8")
        files["report.html"] = carried_over(files["report.html"].decode(), earlier_page).encode()
    return replace_own(Path(folder), signed(files), RUN_REPORT_FILES)
