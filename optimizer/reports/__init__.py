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
    "gains.png",
    "convergence.png",
)


def write_run_report(result: Result, folder: Path) -> None:
    """Write report.html, layout.png, the report's figures and history.csv into the folder."""
    from optimizer.reports.run import report as run_report  # Matplotlib is slow to import

    run_report.write_run_report(result, Path(folder))
