"""The costs and outages of a network, from the [money] and [outages] tables."""

from collections.abc import Sequence

from problems.formats.files.text import clean
from problems.loading.settings import NetworkSettings
from problems.model.operations import Money, Outages
from problems.model.problem import Station


def build_money(settings: NetworkSettings) -> Money:
    given = settings.money.given() if settings.money else {}
    if "currency" in given:
        given["currency"] = clean(given["currency"])
    if (sites := settings.sites) and sites.upgrades:
        given |= {"upgrades": True, "upgrade_factor": 1.0 if sites.cost is None else sites.cost}
    return Money(**given)


def build_outages(
    settings: NetworkSettings, stations: Sequence[Station], notes: list[str]
) -> Outages | None:
    if settings.outages is None:
        return None
    if settings.outages.group and not any(station.group for station in stations):
        notes.append("[outages] group has no effect, since no station or site has a group column")
    return Outages(**settings.outages.given())
