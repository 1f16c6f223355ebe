"""The files of `rehearse --out`."""

from fitness.trials.fits import waveform_fits
from fitness.trials.rehearsal import INVERSIONS, Rehearsal
from optimizer.reports.documents import Json, json_text, records_csv
from optimizer.reports.page import page_files
from optimizer.reports.plots.style import house_style
from optimizer.reports.rehearsal import charts, planes
from optimizer.reports.templating import Facts

FILES = (
    "report.html",
    "rehearsal.json",
    "rehearsal.csv",
    "ranking.png",
    "slip.png",
    "errors.png",
    "predicted.png",
    *(f"fits-{kind}.png" for kind in INVERSIONS),
)


def rehearsal_files(facts: Facts, document: Json) -> dict[str, bytes]:
    rehearsal: Rehearsal = facts["rehearsal"]
    best = rehearsal.layouts[0]
    shown = {"Typical": best.bayesian.trial_at(0.5), "Bad": best.bayesian.trial_at(0.95)}
    fits = {kind: waveform_fits(rehearsal, best, shown["Typical"], kind) for kind in INVERSIONS}
    with house_style():
        figures = {
            "ranking.png": charts.ranking(rehearsal),
            "slip.png": planes.slips(rehearsal, shown),
            "errors.png": planes.errors(rehearsal),
            **{f"fits-{kind}.png": charts.waveforms(best, fits[kind]) for kind in fits},
        }
        if best.predicted is not None:
            figures["predicted.png"] = charts.predictions(rehearsal)
        files = page_files("rehearsal", {**facts, "fits": fits}, figures)
    files["rehearsal.json"] = json_text(document).encode()
    files["rehearsal.csv"] = records_csv(document["layouts"])
    return files
