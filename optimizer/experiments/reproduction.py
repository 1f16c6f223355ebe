"""Running experiments into a folder, whose table of claims stays in step with them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from optimizer.experiments import NAMES
from optimizer.experiments.chapter import CLAIMS, PAGE, Chapter, Say, chapter_files
from optimizer.experiments.existing import page as existing_page
from optimizer.experiments.fewer import page as fewer_page
from optimizer.experiments.geometries import page as geometries_page
from optimizer.experiments.parkfield import page as parkfield_page
from optimizer.experiments.summary import read_claims, summary_text
from optimizer.reports.destination import Destination
from optimizer.reports.plots.style import house_style
from problems import InputError
from problems.wording import suggestion


class Experiment(Protocol):
    """What the module of each page offers."""

    FILES: tuple[str, ...]  # beside the page and its claims

    def run(self, jobs: int, say: Say) -> Chapter: ...


EXPERIMENTS: dict[str, Experiment] = {
    "parkfield": parkfield_page,
    "parkfield-fewer": fewer_page,
    "existing-arrays": existing_page,
    "geometries": geometries_page,
}


def chosen(name: str | None) -> Sequence[str]:
    """The experiments that a name means: all of them if there is none."""
    if name is None:
        return NAMES
    if name not in NAMES:
        raise InputError(
            f"no experiment is called {name}{suggestion(name, NAMES)}. "
            f"The experiments are {', '.join(NAMES)}"
        )
    return [name]


def reproduce(
    names: Sequence[str],
    out: Path,
    *,
    jobs: int = 1,
    overwrite: bool = False,
    progress: Callable[[str, float, float | None], None] = lambda *_: None,
) -> dict[str, Chapter]:
    """Write a folder for each experiment; an interruption keeps those that are done."""
    summary = Destination(out, "reproduce", [PAGE])
    folders = {
        name: Destination(out / name, "reproduce", [PAGE, CLAIMS, *EXPERIMENTS[name].FILES])
        for name in names
    }
    for destination in (summary, *folders.values()):
        destination.check(overwrite)
    try:  # now, not after the first experiment's work
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make --out {out}: {error.strerror}") from error
    chapters = {}
    for done, (name, destination) in enumerate(folders.items()):

        def say(text: str, name: str = name, done: int = done) -> None:
            progress(f"{name}: {text}", done, len(folders))

        with house_style():
            chapters[name] = EXPERIMENTS[name].run(jobs, say)
        destination.write(chapter_files(name, chapters[name]))
        claims = {other: read_claims(out / other) for other in NAMES}
        summary.write({PAGE: summary_text(claims).encode()})
    return chapters
