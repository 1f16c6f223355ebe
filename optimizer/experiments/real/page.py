"""The page of the recorded earthquakes."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from fitness.trials.rehearsal import TITLES
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import CALIBRATED, Claim, is_calibrated, ratios
from optimizer.experiments.real import pools
from optimizer.experiments.real.events import Event, events
from optimizer.reports.plots.panels import Panel, panel_sheet
from optimizer.reports.plots.style import GAIN_COLOURS

FILES: tuple[str, ...] = ("earthquakes.csv", "pools.csv", *(f"slip-{n}.png" for n in range(1, 10)))
RECORDS = {
    "parkfield_2004": "inputs/ of https://github.com/NicoSchlw/dynamic_source_inversion_input",
    "amatrice_2016": "examples/20160824-Amatrice of https://github.com/fgallovic/fd3d_tsn_pt",
    "illapel_2015": "the end-to-end test of https://github.com/DOI-USGS/neic-finitefault",
    "laquila_2009": "examples/LAquila-realdata of https://github.com/fgallovic/LinSlipInv",
    "hector_mine_1999": "examples/california/mojave of https://github.com/geodynamics/relax",
    "maule_2010": "run_playback/test_data of https://github.com/pnsn/GFAST",
    "tohoku_2011": "agu-paper/near_field_co_disp of https://github.com/zy31415/viscojapan",
    "iquique_2014": "run_playback/test_data of https://github.com/pnsn/GFAST",
}

_POOLED = "Parkfield 2004", "Amatrice 2016", "Hector Mine 1999"

Standings = dict[str, dict[str, dict[str, pools.Standing]]]  # by earthquake, search and inversion


def _claims(found: Sequence[Event], standings: Standings) -> Iterator[Claim]:
    halves = [event.found.calibration.halves for event in found]
    statement = "The expected error predicts the difference between halves of a real network"
    yield Claim(statement, "", CALIBRATED, tuple(map(is_calibrated, halves)), ratios(halves))
    judged = [(event, ratio) for event in found if (ratio := event.over_predicted)]
    median = float(np.median([ratio for _, ratio in judged]))
    yield Claim(
        "The expected error predicts the difference from published slip",
        "",
        "The median of observed over predicted rms error is from 0.7 to 1.4",
        (0.7 <= median <= 1.4,),
        ratios([median]),
    )
    yield Claim(
        "No believable answer is far from published slip",
        "",
        "Observed over predicted rms error is under 2, or the answer is not called believable",
        tuple(ratio < 2 or bool(event.found.warnings) for event, ratio in judged),
        ratios(ratio for _, ratio in judged),
    )
    off = [(e.found.moment_nm - e.catalogue_nm) / e.found.moment_error_nm for e in found]
    rule = "It is within two standard deviations of the reference"
    yield Claim(
        "The moment's error is true", "", rule, tuple(abs(z) <= 2 for z in off), ratios(off)
    )
    ours, nearest = (
        [own[name][kind] for own in standings.values() for kind in TITLES]
        for name in ("Expected error, rms", "Nearest the fault")
    )
    margins = [pools.Standing(a.beaten - b.beaten) for a, b in zip(ours, nearest, strict=True)]
    yield Claim(
        "The rms expected error chooses no worse than the nearest stations",
        "",
        "It does not beat fewer random choices, with 95 % confidence",
        tuple(one.mean + one.half_width >= 0 for one in margins),
        ", ".join(map(str, margins)),
    )
    for search in pools.SEARCHES:
        own = [of_event[search][kind] for of_event in standings.values() for kind in TITLES]
        yield Claim(
            f"{search}: its stations recover a real earthquake better than random ones",
            "",
            "They beat over half of the random choices, with 95 % confidence",
            tuple(one.mean - one.half_width > 0.5 for one in own),
            ", ".join(map(str, own)),
        )


def _slips(event: Event) -> Figure:
    found, fault = event.found, event.found.problem.fault
    moments_nm = {
        "Bayesian": found.subfault_moment_nm,
        "Its error": found.subfault_error_nm,
        "Non-negative": found.stated_nm * found.nonnegative.moments,
        "Published": event.published_nm,
    }
    panels = [
        Panel(title, fault, nm / found.stated_nm * fault.subfaults.slip_m, found.problem.ruptures)
        for title, nm in moments_nm.items()
        if nm is not None
    ]
    return panel_sheet([panels[:2], panels[2:]], "Slip (m)", GAIN_COLOURS)


def _row(event: Event) -> dict[str, object]:
    found, other = event.found, event.found.nonnegative
    return {
        "earthquake": event.title,
        "stations": len(found.bayesian.layout),
        "moment_over_catalogue": found.moment_nm / event.catalogue_nm,
        "moment_error": found.moment_error_nm / event.catalogue_nm,
        "variance_reduction": found.variance_reduction,
        "withheld": found.withheld_variance_reduction,
        "nonnegative_moment": float(found.stated_nm @ other.moments / event.catalogue_nm),
        "nonnegative_variance_reduction": other.variance_reduction,
        "nonnegative_withheld": other.withheld_variance_reduction,
        "halves": found.calibration.halves,
        "residuals": found.calibration.residuals,
        "published": event.over_predicted,
        "believable": not found.warnings,
    }


def run(bench: Bench) -> Chapter:
    found = events(bench)
    standings = {
        event.title: pools.standings(event.found, bench)
        for event in found
        if event.title in _POOLED
    }
    rows = [*map(_row, found)]
    beaten = (
        {"earthquake": title, "search": search, "inversion": kind}
        | {"beaten": one.mean, "half_width": one.half_width}
        for title, searches in standings.items()
        for search, own in searches.items()
        for kind, one in own.items()
    )
    return Chapter(
        "Eight real earthquakes",
        [*_claims(found, standings)],
        {"events": found, "rows": rows, "standings": standings, "pools": pools},
        {f"slip-{number}.png": _slips(event) for number, event in enumerate(found, 1)},
        {"earthquakes.csv": csv_text(rows), "pools.csv": csv_text(beaten)},
    )
