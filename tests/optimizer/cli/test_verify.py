import csv

import numpy as np
import pytest

from fitness import evaluate
from fitness.trials.verification import Scatter, Verification
from optimizer.advice.agreement import judge
from optimizer.reports.terminal import print_report
from optimizer.reports.verification.report import FILES
from problems import InputError, load_problem
from tests.optimizer.reports.samples import Page, invoke, strict_json, words, write_problem


@pytest.fixture
def path(tmp_path):
    return write_problem(tmp_path)


def made_check(observed, trials, bias=0.0, unconverged=0):
    ones = np.ones(len(observed))
    sound = Scatter(ones, ones, 0 * ones, 0)
    return Verification(
        Scatter(ones, np.array(observed), bias * ones, unconverged), sound, trials, 0
    )


def test_small_errors_scatter_as_predicted(path):
    options = "--error-scale", 0.02, "--trials", 150, "--json"
    found = strict_json(invoke("verify", path, *options).stdout)
    evaluation = evaluate(load_problem(path))
    assert found["independent"]["predicted_max"] == pytest.approx(0.02 * evaluation.sigma_max)
    for kind in ("independent", "coherent"):
        predicted, observed = (
            np.concatenate(found[kind][key]) for key in ("predicted", "observed")
        )
        assert observed == pytest.approx(predicted, rel=0.2)
        assert found[kind]["agrees"]


def test_out_writes_the_plot_and_the_table_of_the_chosen_rupture(path, tmp_path):
    out = tmp_path / "out"
    text = words(invoke("verify", path, "--trials", 5, "--rupture", 1, "--out", out).stdout)
    assert {file.name for file in out.glob("[!.]*")} == set(FILES)
    assert r'rupture "$\oops$ <b>west"' in text
    Page(out / "report.html").assert_safe_and_whole()
    found = strict_json((out / "verification.json").read_text())
    with (out / "verification.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["segment"], last["row"], last["column"]) == ("2", "1", "1")
    assert float(last["coherent_observed"]) == found["coherent"]["observed"][-1][0]


def test_the_seed_decides_the_result(path):
    first, again, other = (
        strict_json(invoke("verify", path, "--trials", 3, "--seed", seed, "--json").stdout)
        for seed in (1, 1, 2)
    )
    assert first["coherent"] == again["coherent"] != other["coherent"]


def test_an_unknown_rupture_is_refused_with_the_known_ones(path):
    with pytest.raises(InputError, match=r"2 \(east\)"):
        invoke("verify", path, "--rupture", "north")


@pytest.mark.parametrize("trials", [10, 200])
def test_a_true_prediction_leaves_the_band_about_once_in_a_hundred(trials):
    rng = np.random.default_rng(0)
    scatters = np.sqrt(rng.chisquare(trials - 1, (20_000, 12)) / (trials - 1))
    low, high = judge(made_check(scatters[0], trials)).band
    assert ((scatters < low) | (scatters > high)).any(axis=1).mean() == pytest.approx(
        0.01, abs=0.004
    )


def test_disagreement_bias_and_unsettled_fits_are_told(path, capsys):
    check = made_check([1, 1, 1.5, 1, 1], 200, bias=0.8, unconverged=3)
    facts = {"problem": load_problem(path), "check": check, "agreement": judge(check)}
    print_report("verification", {**facts, "error_scale": 1.0})
    *_, independent, coherent, hint = map(words, capsys.readouterr().out.split("\n\n"))
    assert "for 1 of 5 that is beyond what sampling explains" in independent
    assert "biased, by up to 0.80" in independent
    assert "3 inversions did not settle" in independent
    assert coherent.endswith("which sampling alone explains.")
    assert "--error-scale 0.02" in hint
