"""Format 1 of run.json and checkpoint.json, which every later version must read.

The tables below are the schema. Their keys, and the order within their lists, are frozen. The
names of the search's own fields stand beside them and may change. A key that is added later must
have a default in the search's type, because older files lack it.
"""

import base64
import hashlib
import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from optimizer.goal import Goal, Span
from optimizer.result import Milestone
from optimizer.runs.checkpoint import Checkpoint, RunConfig, StoppingRule
from optimizer.search.bounds.proof import Dive, Node
from optimizer.search.bounds.relaxation import Shares
from optimizer.search.driver import State
from optimizer.search.heuristics.genetic import Guide, Island
from optimizer.search.stage import Stage, Strategy
from optimizer.search.task import Scored
from problems import InputError

FORMAT = 1
# These are left out at their defaults, as the first releases wrote them.
_ADDED_LATER = {
    "over_subfaults",
    "edition",
    "instrument",
    "crossovers",
    "found_by",
    "reached_by",
    "weights",
    "spans",
    "at_most",
    *("resilient", "scenarios", "stages", "may_close", "closed", "include", "exclude", "among"),
}


class _Form(NamedTuple):
    """A pair of functions that convert a value to JSON data and back."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _optional(form: _Form) -> _Form:
    return _Form(
        lambda value: None if value is None else form.write(value),
        lambda data: None if data is None else form.read(data),
    )


def _many(form: _Form) -> _Form:
    return _Form(
        lambda values: list(map(form.write, values)), lambda data: tuple(map(form.read, data))
    )


def _list(kind: type, **fields: _Form) -> _Form:
    """Make the form that stores these fields as a JSON list, in this order.

    Trailing fields that were added to the format later are left out while at their defaults.
    """

    def write(value: Any) -> list[Any]:
        names = list(fields)
        while names[-1] in _ADDED_LATER and getattr(value, names[-1]) == getattr(kind(), names[-1]):
            names.pop()
        return [fields[name].write(getattr(value, name)) for name in names]

    return _Form(
        write,
        lambda data: kind(**{n: fields[n].read(d) for n, d in zip(fields, data, strict=False)}),
    )


def _object(kind: type, names: dict[str, str] | None = None, /, **keys: _Form) -> _Form:
    """Make the form that stores these keys as a JSON object.

    `names` maps a stored key to its field wherever the two names differ.
    """
    field = {key: key for key in keys} | (names or {})

    def write(value: Any) -> dict[str, Any]:
        values = {key: getattr(value, field[key]) for key in keys}
        return {
            key: form.write(values[key])
            for key, form in keys.items()
            if key not in _ADDED_LATER or values[key] != getattr(kind, key)
        }

    return _Form(
        write,
        lambda data: kind(
            **{field[k]: form.read(data[k]) for k, form in keys.items() if k in data}
        ),
    )


_PLAIN = _Form(lambda value: value, lambda data: data)
_INT, _INTS, _TEXTS = _Form(int, int), _Form(list, tuple), _many(_PLAIN)
# The first runs wrote null for an infinite score.
_FLOAT = _Form(
    lambda value: float(value) if math.isfinite(value) else json.dumps(float(value)),
    lambda data: math.inf if data is None else float(data),
)
_BITS = _Form(lambda bits: base64.urlsafe_b64encode(bits).decode(), base64.urlsafe_b64decode)

_CONFIG = _object(
    RunConfig,
    {"allowance": "stopping"},
    goal=_object(
        Goal,
        kind=_PLAIN,
        count=_INT,
        retire=_TEXTS,
        target_sigma=_optional(_FLOAT),
        keep=_TEXTS,
        budget=_optional(_FLOAT),
        max_move_km=_optional(_FLOAT),
        over_ruptures=_PLAIN,
        survive=_INT,
        criterion=_PLAIN,
        over_subfaults=_PLAIN,
        instrument=_PLAIN,
        weights=_many(_TEXTS),
        spans=_many(_list(Span, best=_FLOAT, worst=_FLOAT)),
        at_most=_many(_TEXTS),
        resilient=_Form(bool, bool),
        scenarios=_INT,
        stages=_many(_FLOAT),
        may_close=_INT,
        closed=_TEXTS,
        include=_TEXTS,
        exclude=_TEXTS,
        among=_TEXTS,
    ),
    strategy=_object(Strategy, method=_PLAIN, prove=_Form(bool, bool), seed=_INT, islands=_INT),
    allowance=_object(StoppingRule, seconds=_optional(_FLOAT), generations=_optional(_INT)),
    versions=_PLAIN,
    problem=_PLAIN,
)

# Stations go by number: the problem's own first, and then its candidate sites.
_SCORED = _list(Scored, score=_FLOAT, choice=_INTS)
_SHARES = _list(Shares, stations=_INTS, percent=_INTS)
_ISLANDS = _many(
    _list(Island, members=_many(_SCORED), stale=_INT, crossovers=_INT, found_by=_PLAIN)
)
_NODES = _many(_list(Node, lower_bound=_FLOAT, chosen=_INTS, pool=_BITS, start=_SHARES))
_CHECKPOINT = _object(
    Checkpoint,
    state=_object(
        State,
        {"front": "stage"},
        front=_object(
            Stage,
            {"floor": "lower_bound"},
            best=_SCORED,
            opening=_TEXTS,  # of "relax", "sample", "greedy" and "root"
            walker=_optional(_SCORED),
            floor=_FLOAT,
            guide=_list(Guide, shares=_SHARES, favourites=_INTS),
            islands=_ISLANDS,
            nodes=_NODES,
            dived=_many(_list(Dive, left=_NODES, found=_optional(_SCORED))),
            bred=_ISLANDS,
            found_by=_PLAIN,
        ),
        generation=_INT,
        improved_at=_INT,
        reached=_optional(_SCORED),
        sizes=_INTS,
        least_tried=_INT,
        crossovers=_INT,
        reached_by=_PLAIN,
    ),
    seconds=_FLOAT,
    history=_many(
        _list(
            Milestone,
            generation=_INT,
            seconds=_FLOAT,
            score=_FLOAT,
            stations=_INT,
            lower_bound=_optional(_FLOAT),
        )
    ),
    edition=_INT,
)
_FORMS = {RunConfig: _CONFIG, Checkpoint: _CHECKPOINT}
Stored = TypeVar("Stored", RunConfig, Checkpoint)


class Damaged(Exception):
    """The text is not what was written."""


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encode(stored: RunConfig | Checkpoint) -> str:
    content = _FORMS[type(stored)].write(stored)
    document = {"format": FORMAT, "sha256": _checksum(content), "content": content}
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def decode(kind: type[Stored], text: bytes) -> Stored:
    try:
        document = json.loads(text)
        if (version := document["format"]) > FORMAT:
            raise InputError(f"the run has format {version}: it needs a newer stationopt")
        if document["sha256"] != _checksum(document["content"]):
            raise Damaged
        return _FORMS[kind].read(document["content"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged from error
