"""Advice that does not sell the plan: small gains, levers, stages and countries."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import stationopt

from fitness import evaluate
from optimizer import optimize
from optimizer.reports.run.document import result_document
from problems import InputError, Station
from problems.loading.bundled import case_file
from problems.model.uncertainty import Uncertainty
from problems.places.countries import countries
from tests.fitness.scenes import small_problem, stations_at
from tests.optimizer.reports.samples import invoke, strict_json, words, write_problem


def scene(stations, **changes):
    problem = small_problem(4, stations=stations)
    sites = stations_at(problem, np.random.default_rng(1).uniform(-25, 25, (40, 2)))
    sites = tuple(replace(site, code=f"C{site.code}") for site in sites)
    return replace(problem, sites=sites, criterion="expected", **changes)


def test_a_small_gain_is_said_first(tmp_path, capsys):
    from optimizer.reports.run.text import print_result

    crowded, sparse = (optimize(scene(n, over_subfaults="rms"), add=1) for n in (40, 2))
    assert [result_document(result)["small_gain"] for result in (crowded, sparse)] == [True, False]
    print_result(crowded)
    text = words(capsys.readouterr().out)
    assert text.index("This buys little") < text.index("Add 1 station")


def test_each_lever_has_the_score_that_it_gives():
    problem = scene(4, over_subfaults="rms")
    result = optimize(problem, add=2)
    levers = {lever.name: lever.score for lever in result.advice.levers}
    assert levers.keys() == {"crust", "stations", "gnss", "mems"}
    assert max(levers.values()) < result.score
    halved = Uncertainty(
        delay_s=0.075,
        travel_time_fraction=0.025,
        sediment_speed_fraction=0.075,
        crust_gain_fraction=0.075,
        site_gain_fraction=0.075,
        amplitude_fraction=0.05,
        shared_gain_fraction=0.1,
    )
    better = evaluate(replace(problem, uncertainty=halved), result.stations)
    assert levers["crust"] == pytest.approx(better.expected_rms)
    assert levers["stations"] == pytest.approx(optimize(problem, add=4).score, rel=0.03)


def test_the_order_has_the_least_sum_of_scores_over_its_stages():
    problem = replace(scene(5), criterion="sigma")
    result = optimize(problem, add=4)
    sigma = {}

    def total(order):
        for stage in (frozenset(order[:n]) for n in range(1, 5)):
            sigma.setdefault(stage, None)
            sigma[stage] = sigma[stage] or evaluate(problem, [*problem.stations, *stage]).sigma_max
        return sum(sigma[frozenset(order[:n])] for n in range(1, 5))

    assert sum(move.score for move in result.moves) == pytest.approx(
        min(map(total, permutations(result.added)))
    )
    staging = result_document(result)["staging"]
    assert [row["score"] for row in staging] == [move.score for move in result.moves[:3]]
    assert all(row["best_score"] <= row["score"] for row in staging)


def test_a_country_is_told_across_a_border_from_the_nearest_town():
    places = [(28.17, 86.0), (27.7, 85.3), (26.75, 84.9), (32.56, -116.3), (32.65, -116.3)]
    found = countries([Station("", *place) for place in places])
    assert found == ["China", "Nepal", "India", "Mexico", "United States"]


def test_sites_keep_to_the_countries_named(tmp_path):
    invoke("init", tmp_path, "--from", "nepal")
    file, text = tmp_path / "problem.toml", case_file("nepal").read_text()
    file.write_text(text + 'countries = ["nepal", "CN"]\n')
    kept, every = stationopt.load_problem(file).sites, stationopt.load_problem("nepal").sites
    assert set(countries(kept)) == {"Nepal", "China"}
    assert set(countries([site for site in every if site not in kept])) == {"India"}
    file.write_text(text + 'countries = "Nepall"\n')
    with pytest.raises(InputError, match=r"no .Nepall.*Nepal"):
        stationopt.load_problem(file)


def test_python_compares_as_the_command_does(tmp_path):
    problem = stationopt.load_problem(path := write_problem(tmp_path))
    (tmp_path / "more.csv").write_text(f"action,station\nadd,{problem.sites[3].code}")
    printed = strict_json(invoke("compare", path, tmp_path / "more.csv", "--json").stdout)
    found = stationopt.compare(problem, {"more": (*problem.stations, problem.sites[3])})
    assert [(entry.name, entry.measured.error) for entry in found.layouts] == [
        (layout["name"], layout["sigma_max"]) for layout in printed["layouts"]
    ]
