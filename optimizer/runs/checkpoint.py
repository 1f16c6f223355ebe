"""What a run stores, and its form on disk: JSON with a format version and a checksum.

Every later version must read format 1, and these fields with those of the types they hold are it.
"""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from optimizer.goal import Goal
from optimizer.result import Milestone
from optimizer.search.driver import State
from optimizer.search.stage import Strategy
from problems import InputError

FORMAT = 1

_AS_JSON = ConfigDict(ser_json_inf_nan="strings", ser_json_bytes="base64", val_json_bytes="base64")


@dataclass(frozen=True)
class Allowance:
    """Totals over all of a run's sittings. With neither, the search stops when it stalls."""

    seconds: float | None = None
    generations: int | None = None

    def __post_init__(self) -> None:
        if self.generations is not None and self.generations < 0:
            raise InputError(f"--generations {self.generations}: give 0 or more")

    def extended(
        self, used: "Checkpoint | None", more_s: float | None, generations: int | None
    ) -> "Allowance":
        """With `more_s` from now on. A total of generations that is not yet reached still holds."""
        spent_s, done = (used.seconds, used.state.generation) if used else (0.0, 0)
        if generations is None and (self.generations or 0) > done:
            generations = self.generations
        return Allowance(more_s and spent_s + more_s, generations)


@dataclass(frozen=True)
class Recipe:
    """All that is needed to repeat a run."""

    goal: Goal
    strategy: Strategy
    allowance: Allowance
    versions: dict[str, str] = field(default_factory=dict)
    problem: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Checkpoint:
    state: State
    seconds: float = 0.0
    history: tuple[Milestone, ...] = ()


Stored = TypeVar("Stored", Recipe, Checkpoint)
# Set on a dataclass, the options would miss the types that it holds in more than one place.
_ADAPTERS: dict[type, TypeAdapter[Any]] = {
    Recipe: TypeAdapter(Recipe | None, config=_AS_JSON),
    Checkpoint: TypeAdapter(Checkpoint | None, config=_AS_JSON),
}


class Damaged(Exception):
    """The text is not what was written."""


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encode(stored: Recipe | Checkpoint) -> str:
    content = json.loads(_ADAPTERS[type(stored)].dump_json(stored))
    if isinstance(stored, Checkpoint):
        state = content["state"]
        content["state"] = {"front": state.pop("stage"), **state}
    document = {"format": FORMAT, "sha256": _checksum(content), "content": content}
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def decode(kind: type[Stored], text: bytes) -> Stored:
    try:
        document = json.loads(text)
        if (version := document["format"]) > FORMAT:
            raise InputError(f"the run has format {version}: it needs a newer stationopt")
        if document["sha256"] != _checksum(document["content"]):
            raise Damaged
        content = json.dumps(document["content"])
        if kind is Checkpoint:  # in a scored choice, null also stands for an infinite score
            content = content.replace("[null, [", '["Infinity", [').replace('"front"', '"stage"')
        return _ADAPTERS[kind].validate_json(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged from error
