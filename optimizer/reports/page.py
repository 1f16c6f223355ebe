"""report.html: one file that needs nothing else, with its figures saved beside it as well."""

import base64
import hashlib
import re
from collections.abc import Mapping
from importlib import metadata

from markupsafe import Markup
from matplotlib.figure import Figure

from optimizer.reports.plots.style import png, render
from optimizer.reports.templating import Facts, macros, tidied
from problems.places.coast import COAST_CREDIT
from problems.places.towns import TOWNS_CREDIT

_MAP = "<!-- interactive map -->"  # where a template wants it
_BEFORE_A_UNIT = re.compile(r" (?=%)|(?<=\d) (?=(?:s|km)\b)")  # where no line may break


def _product() -> str:
    try:
        return f"stationopt {metadata.version('stationopt')}"
    except metadata.PackageNotFoundError:
        return "stationopt"


def _script_sources(fragment: str) -> str:
    """Return the Content-Security-Policy sources that let these scripts run, and no others."""
    scripts = re.findall(r"(?s)<script>(.*?)</script>", fragment)
    digests = (base64.b64encode(hashlib.sha256(code.encode()).digest()) for code in scripts)
    return " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"


def page_part(template: str, macro: str, facts: Facts, pictures: Mapping[str, bytes]) -> Markup:
    """Render one macro of a template as HTML for a page, with these PNG files embedded."""
    module = macros(template, {**facts, "pictures": pictures})
    return tidied(_BEFORE_A_UNIT.sub("\u00a0", getattr(module, macro)()))


def page_files(
    command: str, facts: Facts, figures: Mapping[str, Figure], interactive_map: str = ""
) -> dict[str, bytes]:
    """Render the `page()` of a command's template and its figures, and return them by file name.

    Call this inside `house_style`.
    """
    pictures = {name: png(render(figure)) for name, figure in figures.items()}
    template = f"{command}/report.html.jinja"
    report = macros(template, facts)
    frame = {
        "title": facts["problem"].name if "problem" in facts else facts["title"],
        "kind": report.kind,
        "body": page_part(template, "page", facts, pictures),
        "scripts": _script_sources(interactive_map),
        "product": _product(),
        "map_credits": (COAST_CREDIT, TOWNS_CREDIT) if getattr(report, "has_map", False) else (),
    }
    page = str(macros("templates/page.html.jinja", frame)).replace(_MAP, interactive_map)
    # A file name that is not valid Unicode must not cost the user the report.
    return {**pictures, "report.html": page.encode(errors="backslashreplace")}
