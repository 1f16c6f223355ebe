"""What is assumed where neither the options nor the file give a fault's dip, side or rake."""

import re
from dataclasses import asdict, replace

import numpy as np

from problems.errors import InputError
from problems.formats.shapes.features import Feature
from problems.loading.traces.attributes import (
    Attributes,
    is_subduction,
    lacks_hand,
    read_attributes,
    unread_columns,
)
from problems.loading.traces.picking import fault_name
from problems.loading.traces.scaling import is_strike_slip
from problems.model.geography import Frame, compass_point
from problems.wording import listing, quoted

_SUBDUCTION_DIP_DEG = 15


def completed(feature: Feature, given: Attributes, guesses: list[str]) -> Attributes:
    """Return a fault's attributes from the options, or else from the file.

    A dip or rake that neither gives is guessed.
    """
    doubts: list[str] = []
    options = {key: value for key, value in asdict(given).items() if value is not None}
    known = replace(read_attributes(feature, doubts), **options)
    name = fault_name(feature) or "the trace"
    values = (known.dip_deg, known.rake_deg, known.top_km, known.bottom_km, known.dip_azimuth_deg)
    for what, value in zip(
        ("dip", "rake", "upper depth", "lower depth", "dip direction"), values, strict=True
    ):
        if value is None:
            doubts += [f"column {quoted(column)}" for column in unread_columns(feature, what)]
    if doubts:
        guesses.append(f"could not use the {listing(doubts)} of {name}")
    if known.bottom_km is not None and known.bottom_km <= (known.top_km or 0):
        raise InputError(
            f"{name} would reach from a depth of {known.top_km:g} km up to {known.bottom_km:g} km; "
            "set --top-km and --bottom-km"
        )
    if is_subduction(feature) and known.dip_deg != 90:
        known = _as_subduction(feature, known, name, guesses)
    dip_deg, rake_deg = known.dip_deg, known.rake_deg
    if given.rake_deg is None and rake_deg is not None and lacks_hand(feature):
        guesses.append(
            f"the hand of the strike slip is not stated for {name}: assumed right-lateral, "
            f"rake {180 - (180 - rake_deg) % 360:g}; --rake sets it"
        )
    if rake_deg is None:
        rake_deg, sense = (90, "a thrust") if (dip_deg or 90) < 60 else (180, "right-lateral")
        guesses.append(f"no rake is stated for {name}: assumed {rake_deg}, {sense}; --rake sets it")
    if dip_deg is None:
        dip_deg = 90 if is_strike_slip(rake_deg) else 35 if rake_deg % 360 < 180 else 55
        guesses.append(f"no dip is stated for {name}: assumed {dip_deg}; --dip sets it")
    return replace(known, dip_deg=dip_deg, rake_deg=rake_deg)


def _as_subduction(
    feature: Feature, known: Attributes, name: str, guesses: list[str]
) -> Attributes:
    """Fill in a subduction zone's missing attributes as those of a shallow thrust.

    Its dip direction is never guessed, since the wrong one would put it under the other plate.
    """
    if known.rake_deg is None:
        known = replace(known, rake_deg=90)
    if known.dip_deg is None:
        known = replace(known, dip_deg=_SUBDUCTION_DIP_DEG)
        guesses.append(
            f"no dip is stated for {name}: assumed {_SUBDUCTION_DIP_DEG}, a shallow thrust, "
            "since it is a subduction zone; --dip sets it"
        )
    if known.dip_azimuth_deg is not None:
        return known
    line = max(feature.lines, key=len)
    right_deg = float(np.degrees(np.arctan2(*Frame(*line[0][::-1]).to_km(*line[-1][::-1])))) + 90
    # Bird (2003) names a boundary LEFT\RIGHT or LEFT/RIGHT, with the stroke drawn as the slab dips.
    plates = re.fullmatch(r"[A-Z]{2}([\\/])[A-Z]{2}", name)
    if plates is None:
        raise InputError(
            f"{name} is a subduction zone, and nothing says to which side it dips; "
            f"give --dip-direction {compass_point(right_deg)} or {compass_point(right_deg + 180)}"
        )
    dip_azimuth_deg = (right_deg + (180 if plates[1] == "/" else 0)) % 360
    guesses.append(
        f"{name} is taken to dip {compass_point(dip_azimuth_deg)}, as its name says in the "
        "notation of Bird (2003); --dip-direction sets the side"
    )
    return replace(known, dip_azimuth_deg=dip_azimuth_deg)
