from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from optimizer.advice.pairing import pair_stations
from optimizer.reports.plots import maps
from optimizer.reports.plots.sheets import map_sheet
from optimizer.reports.plots.style import house_style, render
from problems import load_problem
from problems.model.geography import distance_km


@pytest.fixture(autouse=True)
def styled():
    with house_style():
        yield


def test_a_map_across_longitude_180_is_whole_and_true_to_scale(awkward):
    figure, axes = map_sheet()
    maps.draw_layout(axes, awkward, awkward.stations)
    render(figure)
    west, east = axes.get_xlim()
    assert west < 180 < east < west + 1
    assert {label.get_text()[-1] for label in axes.get_xticklabels()} == {"E", "°", "W"}
    bar, label = axes.lines[0], axes.texts[0]
    km_per_px = float(label.get_text().split()[0]) / bar.get_window_extent().width
    pixels = axes.transData.transform(maps.places(awkward, awkward.stations))
    for (a, at_a), (b, at_b) in combinations(zip(awkward.stations, pixels, strict=True), 2):
        true_km = distance_km(a.latitude, a.longitude, b.latitude, b.longitude)
        assert km_per_px * np.linalg.norm(at_a - at_b) == pytest.approx(true_km, rel=0.01)


def test_crowded_labels_and_the_legend_stay_apart_and_on_the_sheet():
    problem = load_problem("parkfield")
    removed = [s for s in problem.stations if s.code in ("C1E", "C2WA", "C2E", "C3W")]
    added = problem.sites[:4]
    layout = [s for s in (*problem.stations, *added) if s not in removed]
    figure, axes = map_sheet()
    maps.draw_layout(axes, problem, layout, pair_stations(removed, added))
    maps.draw_legend(axes)
    render(figure)
    boxes = [Text.get_window_extent(text) for text in axes.texts if ":" in text.get_text()]
    assert len(boxes) == 8
    boxes.append(axes.get_legend().get_window_extent())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_hole_in_a_region_stays_open_however_it_winds(awkward):
    def square(km):
        return ((-km, -km), (km, -km), (km, km), (-km, km), (-km, -km))

    problem = replace(awkward, region=replace(awkward.region, within=((square(14), square(4)),)))
    figure, axes = map_sheet()
    maps.frame_map(axes, problem, problem.sites)
    maps.draw_region(axes, problem, search=False)
    image = render(figure)

    def colour(north_deg):
        x, y = axes.transData.transform((179.96, -17 + north_deg))
        return image.getpixel((int(x), image.height - int(y)))

    assert colour(0) == (255, 255, 255) != colour(0.08)
