"""The pictures, history and page of a run."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from optimizer.goal import Goal
from optimizer.reports.assumptions import assumptions
from optimizer.reports.content import Picture, Section, paragraph
from optimizer.reports.page_items import page_files
from optimizer.reports.phrases import amount, capitalized, listed, score_name, subfault_place
from optimizer.reports.plots.charts import draw_convergence, draw_gains
from optimizer.reports.plots.maps import draw_layout, draw_legend
from optimizer.reports.plots.sheets import PLANE_CAPTION, chart_sheet, map_sheet, sigma_sheet
from optimizer.reports.plots.style import house_style, png, render, side_by_side
from optimizer.reports.run import text
from optimizer.reports.writing import write_atomically
from optimizer.result import Milestone, Result
from problems.wording import counted


def _history_text(history: Sequence[Milestone]) -> str:
    def line(values: Iterable[float | None]) -> str:
        return ",".join("" if v is None or math.isinf(v) else f"{v:.10g}" for v in values)

    return "\n".join([",".join(Milestone._fields), *map(line, history)]) + "\n"


def _request(goal: Goal, name: str) -> str:
    stations = counted(goal.count, "station")
    tasks = {
        "move": f"relocate up to {stations}",
        "retire": f"relocate {listed(goal.retire, len(goal.retire))}",
        "add": f"add {stations}",
        "drop": f"retire {stations}",
        "fresh": f"place {stations} afresh",
    }
    if goal.target_sigma is None:
        parts = [f"{tasks[goal.kind]} for the lowest {name}"]
    else:
        parts = [f"the fewest stations that bring the {name} to {goal.target_sigma:g}"]
    if goal.keep:
        parts.append(f"keep {listed(goal.keep, len(goal.keep))}")
    if goal.budget is not None:
        parts.append(f"spend at most {amount(goal.budget)}")
    if goal.max_move_km is not None:
        parts.append(f"move no station more than {goal.max_move_km:g} km")
    return "; ".join(parts)


def _pictures(result: Result) -> dict[str, bytes]:
    with house_style():
        figure, axes = map_sheet()
        draw_layout(axes, result.problem, result.stations, text.pairs(result))
        draw_legend(axes)
        images = {"map": render(figure)}
        panels = [("Before", result.before)] if result.before.stations else []
        images["sigma"] = render(sigma_sheet([*panels, ("After", result.after)]))
        images["layout"] = side_by_side(images["map"], images["sigma"])
        for name, draw in (("gains", draw_gains), ("convergence", draw_convergence)):
            figure, axes = chart_sheet()
            draw(axes, result)
            images[name] = render(figure)
    return {name: png(image) for name, image in images.items()}


def _weak_spots(result: Result) -> str:
    before, after = (
        evaluation.resolvable and subfault_place(result.problem.fault, evaluation.worst_subfault)
        for evaluation in (result.before, result.after)
    )
    if after and after == before:
        return f"Before and after, the worst subfault is {after}."
    return paragraph(
        f"Before, the worst subfault is {before}." if before else "",
        f"After, the worst subfault is {after}." if after else "",
    )


def _sections(result: Result, pictures: dict[str, bytes]) -> list[Section]:
    def picture(name: str, caption: str) -> Picture:
        return Picture(f"{name}.png", pictures[name], caption)

    name = score_name(result.goal, result.problem)
    summary = paragraph(text.recommendation(result), text.standing(result))
    moves = text.moves_table(result, with_origins=True)
    layout = picture(
        "map", "The recommended layout. Numbers, where there is room, are rows of the table."
    )
    planes = picture("sigma", PLANE_CAPTION)
    gains = picture(
        "gains", f"{capitalized(name)} as the changes are made, in the order of the first table."
    )
    convergence = "The best layout found, as the search went on."
    if result.lower_bound is not None:
        convergence += " No permitted layout can be below the lower bound."
    progress = picture("convergence", convergence)
    alternatives = text.alternatives_table(result, with_places=True)
    no_choice = "The search kept no other good layout that really differs from this one."
    return [
        Section("Recommendation", [summary, moves, text.measures_table(result)]),
        Section("Map", [layout]),
        Section("Sigma on the fault", [_weak_spots(result), planes]),
        Section("What each change does", [gains]),
        Section("Alternatives", [alternatives if result.alternatives else no_choice]),
        Section(
            "How close to the best",
            [paragraph(text.standing(result), text.why_stopped(result)), progress],
        ),
        assumptions(result.problem, ("Goal", _request(result.goal, name))),
    ]


def write_run_report(result: Result, folder: Path) -> None:
    pictures = _pictures(result)
    write_atomically(folder / "history.csv", _history_text(result.history))
    write_atomically(folder / "layout.png", pictures["layout"])
    sections = _sections(result, pictures)
    files = page_files(result.problem, "Recommended layout", sections, result.warnings)
    for name, content in files.items():
        write_atomically(folder / name, content)
