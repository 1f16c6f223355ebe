"""report.html: one file that needs nothing else, with its figures saved beside it as well."""

import base64
from collections.abc import Sequence
from importlib import metadata, resources

from jinja2 import Environment, StrictUndefined

from optimizer.reports.content import Picture, Section, Table
from problems import Problem


def _product() -> str:
    try:
        return f"stationopt {metadata.version('stationopt')}"
    except metadata.PackageNotFoundError:
        return "stationopt"


def _page_text(
    problem: Problem, kind: str, sections: Sequence[Section], warnings: Sequence[str] = ()
) -> str:
    """The first section is the summary, and the warnings follow it."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.tests["table"] = lambda item: isinstance(item, Table)
    environment.tests["picture"] = lambda item: isinstance(item, Picture)
    template = resources.files("optimizer.reports").joinpath("templates/report.html")
    return environment.from_string(template.read_text("utf-8")).render(
        title=problem.name,
        kind=kind,
        sections=sections,
        warnings=warnings,
        has_provenance=bool(problem.provenance),
        product=_product(),
    )


def page_files(
    problem: Problem, kind: str, sections: Sequence[Section], warnings: Sequence[str] = ()
) -> dict[str, bytes]:
    """The page and its pictures, by file name."""
    items = [item for section in sections for item in section.items]
    files = {item.file_name: item.png for item in items if isinstance(item, Picture)}
    # A file name that is not valid Unicode must not cost the user the report.
    page = _page_text(problem, kind, sections, warnings).encode(errors="backslashreplace")
    return {**files, "report.html": page}
