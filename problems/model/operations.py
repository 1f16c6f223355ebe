"""What a network costs to run, and how its stations fail."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Money:
    years: float = 1.0  # for which running costs count
    currency: str = ""  # only a label
    upgrades: bool = False  # whether existing stations are offered as places for more instruments
    upgrade_factor: float = 1.0  # multiplies an upgrade's instrument cost, as a site's cost does


@dataclass(frozen=True)
class Outages:
    """The probabilities of three independent ways of failing to record the earthquake."""

    station: float = 0.0  # of each instrument alone
    group: float = 0.0  # of all stations with one value in the `group` column
    neighbours: float = 0.0  # of all stations in one square of the map
    neighbours_km: float = 20.0  # the side of those squares
