"""Rendering a command's template to HTML, which the page shows as is and the terminal as text.

A command's folder holds `report.html.jinja`, with the macros `terminal()` and `page()`. Every value
is escaped. Lines may be wrapped anywhere, even before a comma or a full stop.
"""

import base64
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import jinja2
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.runtime import Context
from markupsafe import Markup

from fitness.machine import cache
from fitness.measures.criteria import EXPECTED, MEASURES
from fitness.measures.regional import POORLY_SEEN
from optimizer.advice.scorecard import purpose_changes, purpose_score
from optimizer.advice.subfaults import subfault_label, subfault_place
from optimizer.findings import gain, kind_counts
from optimizer.reports import phrases
from problems.model.geography import compass_point
from problems.wording import counted

Facts = Mapping[str, Any]  # the variables of a template


def _fixed(value: float, decimals: int = 1) -> str:
    return f"{value:,.{decimals}f}"


def _cell(title: str, value: object, kind: str = "number") -> Markup:
    return Markup('<td class="{}" data-title="{}">{}</td>').format(kind, title, value)


def _table(rows: Iterable[Any], note: str = "", *, caller: Callable[..., str]) -> Markup:
    """Render a table from a Jinja call block, whose body gives one row's cells and their titles.

    Without rows there is no table.
    """
    numbered = caller.arguments[1:]  # type: ignore[attr-defined]
    bodies = [caller(row, at) if numbered else caller(row) for at, row in enumerate(rows, 1)]
    if not bodies:
        return Markup()
    # The titles are escaped already.
    titles = re.findall(r'<td class="(\w+)" data-title="([^"]*)">', bodies[0])
    head = "".join(
        f'<th class="{kind}" data-title="{title}">{title}</th>' for kind, title in titles
    )
    look = " short" * (len(bodies) < 16) + " wide" * (len(titles) > 7)
    return Markup('<div class="table{}"><table>{}<tbody>{}</tbody></table>{}</div>').format(
        look,
        Markup(f"<thead><tr>{head}</tr></thead>" if titles[0][1] else ""),
        Markup("".join(f"<tr>{body}</tr>" for body in bodies)),
        Markup('<p class="note">{}</p>').format(note),
    )


@pass_context
def _figure(context: Context, file_name: str, *, caller: Callable[[], str]) -> Markup:
    """Embed a picture, with the body of the Jinja call block as its caption.

    A picture that was not drawn is left out.
    """
    if file_name not in context["pictures"]:
        return Markup()
    png, caption = base64.b64encode(context["pictures"][file_name]).decode(), Markup(caller())
    return Markup(
        '<figure><img src="data:image/png;base64,{}" alt="{}">'
        '<figcaption>{} <span class="file">{}</span></figcaption></figure>'
    ).format(png, caption.striptags(), caption, file_name)


class _CompiledTemplates(BytecodeCache):
    """Templates kept with the compiled kernels. Jinja itself notices one whose text has changed."""

    def load_bytecode(self, bucket: Bucket) -> None:
        if code := cache.load_kernel(cache.key(bucket.key, jinja2.__version__)):
            bucket.bytecode_from_string(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        cache.store_kernel(cache.key(bucket.key, jinja2.__version__), bucket.bytecode_to_string())


_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    undefined=StrictUndefined,
    bytecode_cache=_CompiledTemplates(),
)
_TEMPLATES.globals |= {
    "table": _table,
    "cell": _cell,
    "words": lambda title, value: _cell(title, value, "text"),
    "figure": _figure,
    "phrases": phrases,
    "change": phrases.change,
    "course": phrases.course,
    "counted": counted,
    "gain": gain,
    "purpose_changes": purpose_changes,
    "purpose_score": purpose_score,
    "kind_counts": kind_counts,
    "POORLY_SEEN": POORLY_SEEN,
    "MEASURES": MEASURES,
    "QUOTED": EXPECTED.name_over("rms"),
    "subfault_label": subfault_label,
    "subfault_place": subfault_place,
    "zip": lambda *lists: list(zip(*lists, strict=True)),
}
_TEMPLATES.filters |= {
    "f": _fixed,
    "g": lambda value: phrases.amount(float(f"{value:.4g}")),
    "amount": phrases.amount,
    "capitalized": phrases.capitalized,
    "compass": compass_point,
    "degrees": phrases.degrees,
    "instruments": phrases.instruments,
    "listed": phrases.listed,
    "number": phrases.number,
    "percent": phrases.percent,
}
_TEMPLATES.tests["contains"] = operator.contains
_TEMPLATES.tests["finite"] = lambda value: value is not None and math.isfinite(value)


def macros(template: str, facts: Facts) -> Any:
    """Return a template as a module: its macros, which see these facts, and its variables."""
    return _TEMPLATES.get_template(template).make_module(dict(facts))


def tidied(html: str) -> Markup:
    """Remove the template's line breaks and its empty paragraphs."""
    html = re.sub(r"(?<!\s)\s*\n\s*([.,;:)])?", lambda found: found[1] or " ", html)
    return Markup(re.sub(r'<p(?: class="\w+")?>\s*</p>', "", html))
