"""How each analysis reaches the user: as text or JSON, and as a report folder."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from optimizer.cli.record_options import print_notes

_TITLES = {"polarization": "Polarization", "fk": "F-k analysis", "dispersion": "Dispersion"}


def publisher(name: str, out: Path | None, overwrite: bool, as_json: bool) -> Callable[..., None]:
    """Check --out before the work, and return a function that prints and writes the result.

    That function takes the result and any other variables of the template. The package
    `reports/analysis/NAME` must offer `document.document`, `report.FILES` and `report.files`.
    """
    from optimizer.reports.destination import Destination
    from optimizer.reports.documents import json_text
    from optimizer.reports.terminal import print_report

    package = f"optimizer.reports.analysis.{name}"
    if out is not None:
        report = import_module(f"{package}.report")
        destination = Destination(out, f"analyze {name}", report.FILES)
        destination.check(overwrite)

    def publish(result: Any, **facts: Any) -> None:
        print_notes(result.notes)
        document = import_module(f"{package}.document").document(result, **facts)
        facts |= {"result": result, "document": document, "title": _TITLES.get(name)}
        if out is not None:
            destination.write({f"{name}.json": json_text(document).encode()} | report.files(facts))
        if as_json:
            typer.echo(json_text(document), nl=False)
        else:
            print_report(f"analysis/{name}", facts, out)

    return publish
