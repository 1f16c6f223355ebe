"""Picking the lines of a map file that make up the fault."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from problems.errors import InputError
from problems.formats.shapes.features import Feature, keep_shapes
from problems.formats.shapes.reader import read_features
from problems.loading.traces.attributes import stated
from problems.wording import listing, quoted

_MOST_UNPICKED = 12  # a file with more names than this is a database, not one fault's sections
_PART = r"\d+\w?|(north|south)(east|west)?(ern)?|(east|west)(ern)?|central|section|segment"


def read_traces(path: Path, notes: list[str]) -> list[Feature]:
    features = keep_shapes(read_features(path, notes), "lines", path, notes)
    if not features:
        raise InputError(f"{path} holds no line; a trace is a line, not points or a polygon")
    return features


def pick_faults(path: Path, names: Sequence[str], notes: list[str]) -> list[Feature]:
    """Return the features with these names or ids, or all that have a line if none is named."""
    features = read_traces(path, notes)
    if names:
        picked = dict.fromkeys(i for name in names for i in matches(name, features, path))
        notes += what_was_taken(names, features, list(picked))
        return [features[index] for index in picked]
    different = set(map(fault_name, features))
    if len(different) > _MOST_UNPICKED:
        raise InputError(
            f"{path} holds {len(different):,} faults; pick yours with --name, as in "
            f"--name {quoted(min(filter(None, different)))}, or many with --region --within POLYGON"
        )
    return features


def fault_name(feature: Feature) -> str:
    return stated(feature, "name") or feature.label


def described(feature: Feature) -> str:
    """Return a feature's name and id, which tell it from another of the same name."""
    name, number = fault_name(feature), stated(feature, "id")
    return f"{name or feature.place}{f' (id {number})' if number else ''}"


def parent_name(name: str) -> str:
    """Return the name of a section's fault: "Hope" for "Hope: Conway" or "Hope North 2"."""
    before = re.split(r"[(:,]", name)[0].strip()
    return re.sub(rf"(?i)([\s-]({_PART}))+$", "", before).strip(" -") or name


def title(names: list[str]) -> str:
    """Return a name for a rupture of these sections."""
    parents = list(dict.fromkeys(map(parent_name, names)))
    parents = [p for p in parents if not any(p.startswith(f"{other} ") for other in parents)]
    if len(parents) == 1:
        return f"{parents[0]} ({len(names)} sections)" if len(names) > 1 else names[0]
    return " and ".join(parents) if len(parents) < 3 else f"{parents[0]} to {parents[-1]}"


def what_was_taken(wanted: Sequence[str], features: list[Feature], picked: list[int]) -> list[str]:
    names = list(map(fault_name, features))
    taken = [names[index] for index in picked]
    alike = [
        quoted(name)
        for name in names
        if name not in taken and any(f" {_folded(w)} " in f" {_folded(name)} " for w in wanted)
    ]
    if not any(taken) or (not alike and set(taken) == set(wanted)):
        return []
    left = f"; it left out {listing(alike, 12)}, which another --name adds" if alike else ""
    return [f"--name took {listing(map(quoted, taken), 40)}{left}"]


def matches(wanted: str, features: list[Feature], path: Path) -> list[int]:
    """Return the indices of the features that match a wanted name.

    Try the whole name, then the id, then the name that sections share, and then a unique part.
    """
    names = [fault_name(feature) for feature in features]
    whole, shared = list(map(_folded, names)), list(map(_without_section, names))
    ids = [_folded(stated(feature, "id") or feature.label) for feature in features]
    text = _folded(wanted)
    if not text:
        raise InputError(f"--name {quoted(wanted)} names no fault")
    for keys in (whole, ids, shared):
        if found := [index for index, key in enumerate(keys) if key == text]:
            return found
    holding = [index for index, key in enumerate(whole) if f" {text} " in f" {key} "]
    if len({shared[index] for index in holding}) == 1:
        return holding
    near = [names[index] for index, key in enumerate(whole) if text in key]
    for keys, asked in ((whole, text), (shared, _without_section(wanted))):
        for close in get_close_matches(asked, set(keys), n=3, cutoff=0.7):
            near += [name for name, key in zip(names, keys, strict=True) if key == close]
    if not any(names):
        raise InputError(f"{path} gives its lines no names; leave out --name")
    offer = "the nearest names are" if near else "its names include"
    shown = listing(map(quoted, filter(None, near or names)), 10)
    raise InputError(f"{path} has no fault called {quoted(wanted)}; {offer} {shown}")


def _folded(name: str) -> str:
    """Reduce a name to its words, without case, accents, or the words "fault" and "zone"."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", letters))
    return " ".join(word for word in words if word not in ("fault", "zone")) or " ".join(words)


def _without_section(name: str) -> str:
    return _folded(re.split(r"[(:,]", name)[0])
