"""Phrases that messages and notes share."""

from collections.abc import Iterable
from difflib import get_close_matches


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[str], most: int = 6) -> str:
    """Join the first `most` distinct items with commas, and say how many more there are."""
    different = list(dict.fromkeys(items))
    rest = len(different) - most
    return ", ".join(different[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def quoted(text: object, most: int = 60) -> str:
    """Return the `repr` of a user's value for a message, cut after `most` characters."""
    shown = repr(text)
    return shown if len(shown) <= most else f"{shown[:most]}..."


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` most likely stands for, or None if none is close."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    word = word.lower()
    same_but_for_unit = [
        key for key in by_lowercase if key.startswith(f"{word}_") or word.startswith(f"{key}_")
    ]
    matches = same_but_for_unit or get_close_matches(word, by_lowercase, n=1)
    return by_lowercase[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    meant = nearest(word, known)
    return f" (did you mean {meant}?)" if meant else ""
