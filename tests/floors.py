"""`python -m tests.floors` prints pip constraints: each dependency at its floor."""

import re
import tomllib
from itertools import chain
from pathlib import Path

# Matplotlib 3.8 calls names that later pyparsing warns of, and some tests forbid all warnings.
CONTEMPORARIES = ["pyparsing<3.3"]


def floors(project):
    for requirement in chain(project["dependencies"], *project["optional-dependencies"].values()):
        if found := re.match(r"([\w.-]+)(?:\[.*\])?\s*>=\s*([\w.]+)", requirement):
            yield f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    print(*floors(settings["project"]), *CONTEMPORARIES, sep="\n")
