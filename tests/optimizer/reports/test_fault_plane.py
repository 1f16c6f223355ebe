from dataclasses import replace

import numpy as np

from fitness import evaluate
from optimizer.reports.plots.sheets import sigma_sheet
from problems.model.fault import Fault


def test_planes_show_their_own_values_on_one_scale_with_the_top_up(awkward):
    evaluations = evaluate(awkward), evaluate(awkward, awkward.stations[:4])
    figure = sigma_sheet([("Upper", evaluations[0]), ("Lower", evaluations[1])])
    planes = sorted(figure.axes[:2], key=lambda axes: -axes.get_position().y0)
    for axes, evaluation in zip(planes, evaluations, strict=True):
        meshes = axes.collections[:2]
        shown = np.concatenate([mesh.get_array().ravel() for mesh in meshes])
        assert shown.tolist() == evaluation.sigma_by_rupture.max(axis=0).tolist()
        assert {mesh.norm.vmax for mesh in meshes} == {evaluations[1].sigma_max}
        assert axes.yaxis_inverted()


def shown(axes):
    return np.concatenate([mesh.get_array().ravel() for mesh in axes.collections[:2]])


def test_a_new_station_never_seems_to_do_harm_when_the_worst_rupture_changes(awkward):
    before = evaluate(awkward)
    afters = (evaluate(awkward, (*awkward.stations, site)) for site in awkward.sites)
    after = next(layout for layout in afters if layout.worst_rupture != before.worst_rupture)
    assert (after.sigma > before.sigma).any()
    lower, upper = sigma_sheet([("Before", before), ("After", after)]).axes[:2]
    assert (shown(lower) <= shown(upper)).all()
    assert (shown(upper).max(), shown(lower).max()) == (before.sigma_max, after.sigma_max)


def test_a_segment_that_runs_the_other_way_is_drawn_as_it_lies(awkward):
    first, second = awkward.fault.segments
    turned = replace(second, strike_deg=second.strike_deg + 180, subfaults=(2, 1))
    problem = replace(awkward, fault=Fault((first, turned)))
    axes = sigma_sheet([("", evaluate(problem))]).axes[0]
    assert axes.collections[1].get_coordinates()[0, :, 0].tolist() == [18, 15, 12]
    stars = [points.get_offsets()[0].tolist() for points in axes.collections[2:]]
    assert stars == [[1, 6], [13, 3]]
