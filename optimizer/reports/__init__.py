"""What users see: JSON, terminal text, figures and report.html."""

from pathlib import Path

from optimizer.result import Result

__all__ = ["RUN_REPORT_FILES", "write_run_report"]

RUN_REPORT_FILES = (
    "report.html",
    "history.csv",
    "layout.png",
    "map.png",
    "sigma.png",
    "expected.png",
    "coherent.png",
    "gains.png",
    "worth.png",
    "convergence.png",
    "new_sites.csv",
    "new_sites.geojson",
    "new_sites.kml",
)


def write_run_report(result: Result, folder: Path) -> None:
    """Write report.html, its figures, the new sites' files and history.csv into the folder."""
    from optimizer.reports.run import report as run_report  # Matplotlib is slow to import

    run_report.write_run_report(result, Path(folder))
