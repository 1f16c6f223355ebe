import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import ImageColor

from optimizer.reports.plots import maps
from optimizer.reports.plots.land import draw_land
from optimizer.reports.plots.layout_map import layout_map
from optimizer.reports.plots.sheets import map_sheet
from optimizer.reports.plots.style import LAND, WATER, house_style, literal, render
from optimizer.search.pairing import pair_stations
from problems import load_problem
from problems.model.geography import distance_km


@pytest.fixture(autouse=True)
def styled():
    with house_style():
        yield


def test_a_map_across_longitude_180_is_whole_and_true_to_scale(awkward):
    figure = layout_map(awkward, awkward.stations)
    (axes,) = figure.axes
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


def test_a_crowd_gets_an_inset_and_every_step_is_numbered_in_the_clear():
    problem = load_problem("parkfield")
    removed = [s for s in problem.stations if s.code in ("C1E", "C2WA", "C2E", "C3W")]
    added = [*problem.sites[:3], problem.sites[500]]
    layout = [s for s in (*problem.stations, *added) if s not in removed]
    moves = pair_stations(removed, added)
    figure = layout_map(problem, layout, moves)
    render(figure)
    main, *insets = figure.axes
    assert len(insets) == 2 and all(
        np.ptp(i.get_xlim()) < np.ptp(main.get_xlim()) / 6 for i in insets
    )
    texts = [text for axes in figure.axes for text in axes.texts]
    for step, (old, _, _) in enumerate(moves, 1):
        assert {str(step), f"{step}: {old.code}"} <= {text.get_text() for text in texts}
    assert "Coalinga" in [text.get_text() for text in main.texts]
    boxes = [*map(Text.get_window_extent, texts), main.get_legend().get_window_extent()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(boxes[-1].overlaps(inset.bbox) for inset in insets)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_backup_of_two_steps_has_one_label(awkward):
    one, two, backup = awkward.sites[0], awkward.sites[-1], awkward.sites[len(awkward.sites) // 2]
    moves, layout = pair_stations([], [one, two]), [*awkward.stations, one, two]
    figure = layout_map(awkward, layout, moves, backups=[(1, backup), (2, backup)])
    assert "1b 2b" in [text.get_text() for axes in figure.axes for text in axes.texts]


def test_a_city_beside_the_fault_is_named():
    _, axes = map_sheet()
    maps.set_view(axes, np.array([174.0, -41.7]), np.array([175.8, -40.6]))
    axes.plot([174.6, 174.95], [-41.4, -41.17])
    draw_land(axes)
    assert "Wellington" in [text.get_text() for text in axes.texts]


def test_the_map_shows_water_where_the_coast_says(awkward):
    figure, axes = map_sheet()
    maps.set_view(axes, np.array([179.6, -17.1]), np.array([180.3, -16.4]))
    draw_land(axes, most_towns=0)
    image = render(figure)
    for place, colour in (
        ((179.99, -16.85), LAND),
        ((180.04, -16.85), LAND),
        ((180.1, -17), WATER),
    ):
        x, y = axes.transData.transform(place)
        assert image.getpixel((int(x), image.height - int(y))) == ImageColor.getrgb(colour)


@pytest.mark.parametrize("name", ["東京", "서울", "काठमाडौं", "เชียงใหม่", "Αθήνα", "تهران", "Ōhāriu"])
def test_a_name_in_any_script_prints(name):
    figure = Figure((2, 1))
    text = figure.text(0, 0, literal(name))
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each box that it draws
        render(figure)
    assert len(text.get_text()) >= len(name) - 2
    assert literal("Αθήνα") == "Αθήνα"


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
