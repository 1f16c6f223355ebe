"""The JSON of `analyze dispersion`."""

from dataclasses import asdict

from fitness.analysis.arrays.dispersion import Dispersion
from optimizer.reports.analysis.fk.document import array_keys
from optimizer.reports.documents import Json


def document(result: Dispersion) -> Json:
    return {
        "points": [asdict(point) for point in result.points],
        "misfit": result.misfit,
        **array_keys(result.array),
        "notes": result.notes,
    }
