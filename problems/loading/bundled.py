"""The published cases that ship with the package."""

from pathlib import Path

from problems.errors import InputError
from problems.wording import suggestion

_CASES = Path(__file__).parents[1] / "cases"
_FILES = {
    "parkfield": "parkfield/coarse.toml",
    "parkfield-fine": "parkfield/fine.toml",
    "parkfield-check": "parkfield/check_coarse.toml",
    "parkfield-check-fine": "parkfield/check_fine.toml",
    "parkfield-layered": "parkfield/layered.toml",
    "hayward": "hayward/problem.toml",
    "nepal": "nepal/problem.toml",
    "cook-strait": "cook_strait/problem.toml",
    "imperial-valley": "imperial_valley/coarse.toml",
    "imperial-valley-fine": "imperial_valley/fine.toml",
    "tokachi-oki": "tokachi_oki/coarse.toml",
    "tokachi-oki-fine": "tokachi_oki/fine.toml",
    "tokai": "tokai/coarse.toml",
    "tokai-fine": "tokai/fine.toml",
}
NAMES = tuple(_FILES)


def _spelling(name: str) -> str:
    return name.lower().replace("_", "-")


def is_case(name: str) -> bool:
    return _spelling(name) in _FILES


def case_file(name: str) -> Path:
    """Return the path of a bundled case's problem file."""
    if not is_case(name):
        raise InputError(
            f"no bundled case is called {name}{suggestion(name, NAMES)}. "
            f"The cases are {', '.join(NAMES)}"
        )
    return _CASES / _FILES[_spelling(name)]


def case_folder(name: str) -> Path:
    """Return the folder that holds a bundled case's problem files and tables."""
    return case_file(name).parent
