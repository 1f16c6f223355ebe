"""The JSON of `evaluate`."""

from typing import TYPE_CHECKING

from optimizer.advice.measures import Measured
from optimizer.reports.documents import Json, layout_keys, problem_keys, station_keys

if TYPE_CHECKING:  # it loads the maps' libraries
    from optimizer.advice.next_station import NextStation


def evaluation_document(measured: Measured, scan: "NextStation | None") -> Json:
    evaluation, criterion = measured.evaluation, measured.criterion
    document = {
        **problem_keys(evaluation.problem),
        "criterion": criterion,
        **layout_keys(evaluation),
    }
    for index, station in enumerate(document["stations"]):
        station[f"{criterion}_without"] = measured.without[index]
        station["sigma_without"] = evaluation.sigma_without[index]
        station["time_separation_s"] = evaluation.time_separation_s[index]
        station["moment_sensitivity"] = evaluation.moment_sensitivity[index]
    document["next_station"] = scan and [
        {
            **station_keys(scan.sites[at]),
            "place": scan.places[rank],
            "in_water": scan.wet[rank],
            "sigma_max": scan.sigmas[rank],
            f"{criterion}_max": scan.errors[at],
        }
        for rank, at in enumerate(scan.shortlist)
    ]
    return document
