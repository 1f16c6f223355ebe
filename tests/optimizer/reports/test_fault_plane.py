import numpy as np

from fitness import evaluate
from optimizer.reports.plots.sheets import sigma_sheet


def test_planes_show_their_own_values_on_one_scale_with_the_top_up(awkward):
    evaluations = evaluate(awkward), evaluate(awkward, awkward.stations[:4])
    figure = sigma_sheet([("Upper", evaluations[0]), ("Lower", evaluations[1])])
    planes = sorted(figure.axes[:2], key=lambda axes: -axes.get_position().y0)
    for axes, evaluation in zip(planes, evaluations, strict=True):
        meshes = axes.collections[:2]
        shown = np.concatenate([mesh.get_array().ravel() for mesh in meshes])
        assert shown.tolist() == evaluation.sigma.tolist()
        assert {mesh.norm.vmax for mesh in meshes} == {evaluations[1].sigma_max}
        assert axes.yaxis_inverted()
