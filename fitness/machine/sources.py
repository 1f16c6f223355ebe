"""A digest of the source code that a module depends on, which versions its cache entries.

Unlike a version number, it never has to be raised by hand.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
_PROJECT = r"(?:optimizer|fitness|problems)\b[\w.]*"
# Parsing the files would take thirty times as long, at every start.
_IMPORT = re.compile(rf"^ *(?:from|import) ({_PROJECT})(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def imported(path: Path) -> frozenset[Path]:
    """Return the project's files that this one imports, inside functions too."""
    files = set()
    for module, names in _IMPORT.findall(_text(path)):
        place = ROOT.joinpath(*module.split("."))
        if not place.is_dir():
            files.add(place.with_suffix(".py"))
            continue
        members = [place / f"{name}.py" for name in re.findall(r"(?<!as )\b(?!as\b)\w+", names)]
        files |= {file if file.exists() else place / "__init__.py" for file in members}
    return frozenset(files)


@cache
def digest(file: str) -> bytes:
    """Return a hash of this file and of all that it imports from the project, directly or not."""
    found, waiting = set(), [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found.add(path)
            waiting.extend(imported(path))
    return hashlib.sha256("\0".join(sorted(map(_text, found))).encode()).digest()
