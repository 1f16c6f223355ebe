"""The assumptions of the expected error, built from the [uncertainty] settings."""

from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.loading.earthquake import slip_patterns
from problems.loading.settings import Settings
from problems.model.fault import Fault
from problems.model.uncertainty import SlipPattern, Uncertainty


def build_uncertainty(settings: Settings, fault: Fault, path: Path) -> Uncertainty:
    """Return the uncertainties that [uncertainty] states. `path` is the problem file."""
    given = settings.uncertainty.given() if settings.uncertainty else {}
    if given.pop("mean_slip", None) == "file":
        given["slip_patterns"] = _relative_slip(settings, path)
    return Uncertainty(**given)


def _relative_slip(settings: Settings, path: Path) -> tuple[SlipPattern, ...]:
    patterns_m = slip_patterns(settings.fault, path)
    if patterns_m is None:
        raise InputError(
            f'{path}: [uncertainty] mean_slip = "file" needs a [fault] file that gives the slip '
            "of each subfault, such as an .fsp or .srf file"
        )
    relative = (np.divide(slip_m, np.mean(slip_m) or 1.0) for slip_m in patterns_m)
    return tuple(tuple(map(tuple, pattern.round(4).tolist())) for pattern in relative)
