"""From the [uncertainty] settings to the expected error's assumptions."""

from pathlib import Path

from problems.loading.settings import Settings
from problems.model.fault import Fault
from problems.model.uncertainty import Uncertainty


def build_uncertainty(settings: Settings, fault: Fault, path: Path) -> Uncertainty:
    """`path` is the problem file."""
    given = settings.uncertainty.given() if settings.uncertainty else {}
    given.pop("mean_slip", None)
    return Uncertainty(**given)
