import io
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from optimizer.goal import Goal
from optimizer.reports.phrases import number
from optimizer.reports.run.text import print_result
from tests.optimizer.reports.samples import HOSTILE, made_result, words

TARGET = Goal("target", target_sigma=9)
AFRESH = {"retire": 6, "add": 4}


def test_it_tells_what_moves_where_and_what_that_gains(awkward, capsys):
    result = made_result(awkward, folder=Path("runs/[red]one"))
    print_result(result)
    text = words(capsys.readouterr().out)
    for move in result.moves:
        site = move.destination
        row = f"{site.code} {site.latitude:.5f} {site.longitude:.5f} {move.distance_km:.1f} km"
        assert f"{move.origin.code} {row} {number(move.score)}" in text
    for before, after in (
        (result.sigma_before, result.sigma_max),
        (result.expected_rms_before, result.expected_rms),
    ):
        assert f"from {number(before)} to {number(after)}" in text
    assert HOSTILE in text
    assert "runs/[red]one" in text


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "no layout on these candidate sites is more than 5.0 % better"),
        ({"score": 1.0, "lower_bound": 0.98999}, "more than 1.1 % better"),  # never rounded down
        ({"proven_optimal": True, "stop": "proven"}, "Proven best"),
        ({"stop": "interrupted"}, "it was interrupted"),
        (
            {"goal": Goal("move", 2, criterion="coherent"), "lower_bound": None},
            "no lower bound for the coherent error",
        ),
        ({"goal": Goal("move", 2, survive=1)}, "The sigma after losing a station"),
        ({"goal": Goal("move", 2, over_ruptures="mean")}, "The mean sigma"),
        ({"goal": TARGET, "lower_bound": 3, **AFRESH}, "needs at least 3"),
        ({"goal": TARGET, "proven_optimal": True, **AFRESH}, "fewer than 4 stations"),
        ({"goal": TARGET, "score": 10.0, **AFRESH}, "does not reach the target of 9"),
        ({"goal": Goal("fresh", 4), **AFRESH}, "Place 4 stations on candidate sites"),
        ({"goal": Goal("add", 2), "retire": 0}, "Add 2 stations"),
        ({"goal": Goal("drop", 2), "add": 0}, "Retire 2 stations (E and F)"),
        ({"retire": 0, "add": 0}, "Leave the array as it is"),
        ({"goal": Goal("drop", 5), "retire": 6, "add": 0}, "resolves every subfault was found"),
    ],
)
def test_every_outcome_has_its_sentence(awkward, capsys, changes, sentence):
    print_result(made_result(awkward, **changes))
    text = words(capsys.readouterr().out)
    assert sentence in text
    assert ("Proven best" in text) == changes.get("proven_optimal", False)


@pytest.mark.parametrize("promised", [1.5, 3])
def test_a_gain_in_sigma_that_the_expected_error_hardly_shares_is_flagged(
    awkward, capsys, promised
):
    result = made_result(awkward, Goal("add", 2), retire=0)
    real = 1 - result.expected_max / result.expected_before
    print_result(replace(result, score_before=result.score / (1 - promised * real)))
    assert ("search with --criterion expected" in words(capsys.readouterr().out)) == (promised > 2)


@pytest.mark.parametrize("criterion", ["sigma", "expected", "coherent"])
def test_the_searched_measure_leads_and_the_expected_error_is_to_be_quoted(
    awkward, capsys, criterion
):
    print_result(made_result(awkward, Goal("add", 2, criterion=criterion), retire=0))
    (headline,) = (
        p for p in capsys.readouterr().out.lower().split("\n\n") if p.startswith("add 2")
    )
    assert re.search("sigma|expected|coherent", headline)[0] == criterion
    assert "number to quote" in words(headline)
    assert "with no stations at all" in words(headline)
    assert ("coherent" in headline) == (criterion == "coherent")


@pytest.mark.parametrize("is_terminal", [True, False])
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_a_narrow_terminal_of_any_encoding_loses_no_number(
    awkward, monkeypatch, encoding, is_terminal
):
    result = made_result(replace(awkward, name=f"{HOSTILE} \x1b]0;title\x07"))
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setenv("COLUMNS", "30")
    print_result(result)
    text = stream.buffer.getvalue().decode(encoding)
    assert all(f"{site.longitude:.5f}" in text for site in result.added)
    assert "\x1b]" not in text
