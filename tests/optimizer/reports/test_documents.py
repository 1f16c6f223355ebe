import math

import pytest

from optimizer.goal import Goal
from optimizer.reports.documents import json_text
from optimizer.reports.run.document import result_document
from tests.optimizer.reports.samples import made_result, run_python, strict_json

# Scripts rely on these. The set may grow; it must never shrink.
PROMISED = """problem subfaults notes provenance goal sigma_max sigma coherent_max worst_rupture
worst_subfault ruptures stations sigma_before coherent_before score score_before removed added cost
moves lower_bound lower_bound_unit gap proven_optimal alternatives stop generations search_seconds
seed warnings folder magnitude expected_max expected expected_before expected_prior_max
expected_skipped worth what_if gain_range"""


def document(result):
    return strict_json(json_text(result_document(result)))


def test_a_result_has_the_promised_keys_and_its_own_values(awkward):
    result = made_result(awkward)
    found = document(result)
    assert set(PROMISED.split()) <= found.keys()
    assert (found["sigma_max"], found["sigma_before"]) == (result.sigma_max, result.sigma_before)
    planes = found["expected_plane_before"], found["expected"]
    assert [max(map(max, rows)) for rows in planes] == [
        found["expected_before"],
        found["expected_max"],
    ]
    assert found["removed"] == ["E", "F"]
    assert [(s["station"], s["latitude"], s["longitude"]) for s in found["added"]] == [
        (s.code, s.latitude, s.longitude) for s in result.added
    ]
    assert found["gap"] == pytest.approx(0.05)
    assert found["moves"][-1]["score"] == pytest.approx(found["score"])


def test_segments_follow_one_another_in_sigma(awkward):
    result = made_result(awkward)
    found, sigma = document(result), result.after.sigma.tolist()
    assert found["subfaults"] == [[2, 2], [1, 1]]
    assert found["sigma"] == [sigma[:2], sigma[2:4], sigma[4:]]


def test_what_is_not_resolvable_is_null(awkward):
    found = document(made_result(awkward, Goal("drop", 5), retire=6, add=0))
    assert found["sigma"] == [[None, None], [None, None], [None]]
    assert {found[key] for key in ("sigma_max", "worst_subfault", "gap", "lower_bound")} == {None}
    assert math.isfinite(found["sigma_before"])


def test_the_bound_of_a_target_counts_stations(awkward):
    goal = Goal("target", target_sigma=9)
    found = document(made_result(awkward, goal, retire=6, add=4, lower_bound=3.0))
    assert (found["lower_bound"], found["lower_bound_unit"], found["gap"]) == (3, "stations", None)


def test_json_needs_no_prose_and_text_no_matplotlib():
    commands = "run", "evaluation", "comparison", "verification"
    code = "import sys, " + ", ".join(f"optimizer.reports.{name}.document" for name in commands)
    code += "; print(*sys.modules); import optimizer.reports.run.text; print(*sys.modules)"
    for_json, for_text = map(str.split, run_python(code, text=True).stdout.splitlines())
    assert not {"jinja2", "optimizer.reports.phrases"} & set(for_json)
    assert "jinja2" in for_text
    assert "matplotlib" not in for_text
