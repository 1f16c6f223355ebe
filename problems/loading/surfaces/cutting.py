"""The part of a surface that breaks: between two places and two depths, and of a fitting size."""

from collections.abc import Sequence

import numpy as np

from problems.errors import InputError
from problems.limits import MAX_FAULT_KM
from problems.loading.surfaces.samples import Patches
from problems.loading.traces.scaling import SOURCE, Scaling
from problems.loading.traces.sizing import MEGATHRUST_KM, SCATTER
from problems.loading.traces.stretch import FARTHEST_KM, parse_place
from problems.model.arrays import Floats
from problems.model.geography import Frame

_FEWEST_PATCHES = 2000
_NEAR_THE_CHORD_KM = 400.0


def cut(
    triangles: Floats,
    between: Sequence[str],
    top_km: float | None,
    bottom_km: float | None,
    guesses: list[str],
) -> Patches:
    depths_km = triangles[..., 2]
    reach = (
        f"the surface reaches from {max(0.0, depths_km.min()):.3g} to {depths_km.max():.3g} km deep"
    )
    if bottom_km is None and depths_km.max() > MEGATHRUST_KM >= 2 * (top_km or 0):
        bottom_km = MEGATHRUST_KM
        guesses.append(
            f"{reach}; it is taken to break down to {bottom_km:g} km, unless --bottom-km says"
        )
    top_km, bottom_km = top_km or 0.0, np.inf if bottom_km is None else bottom_km
    triangles = triangles[(depths_km.max(axis=1) > top_km) & (depths_km.min(axis=1) < bottom_km)]
    nothing = InputError(f"--top-km and --bottom-km leave next to nothing of the fault: {reach}")
    if not len(triangles):
        raise nothing
    places = [parse_place(text) for text in between]
    if places:
        triangles = _around(triangles, places, between)
    longitude, latitude = np.radians(triangles[:, 0, :2].T)
    centre = Frame(np.degrees(latitude.mean()), np.angle(np.exp(1j * longitude).sum(), deg=True))
    patches = Patches.of(triangles, centre)
    patches = patches[
        (patches.centres_km[:, 2] >= top_km) & (patches.centres_km[:, 2] <= bottom_km)
    ]
    if len(patches.areas_km2) < _FEWEST_PATCHES:
        raise nothing
    along_km = patches.along_strike_km(patches.centres_km)
    if places:
        ends_km = patches.along_strike_km(np.column_stack(centre.to_km(*np.transpose(places))))
        patches = patches[(along_km >= ends_km.min()) & (along_km <= ends_km.max())]
        if len(patches.areas_km2) < _FEWEST_PATCHES / 10:
            raise InputError(
                f"--between: no stretch of the fault runs between {' and '.join(between)}"
            )
    elif np.ptp(along_km) > 1.5 * MAX_FAULT_KM:
        raise InputError(
            f"the surface is {np.ptp(along_km):,.0f} km long; choose a part with --between"
        )
    return patches


def _around(triangles: Floats, places: list[tuple[float, float]], texts: Sequence[str]) -> Floats:
    """Keep the triangles near the chord between two places, since a whole arc may bend any way."""
    frame = Frame(*places[0])
    corners_km = np.stack(frame.to_km(triangles[..., 1], triangles[..., 0]), axis=-1)
    chord_km = np.array(frame.to_km(*places[1]))
    for end_km, text in zip((0 * chord_km, chord_km), texts, strict=True):
        if np.linalg.norm(corners_km - end_km, axis=-1).min() > FARTHEST_KM:
            raise InputError(
                f"--between: {text} is over {FARTHEST_KM:g} km from the fault; "
                "give the latitude first"
            )
    away_km = np.linalg.norm(corners_km - chord_km / 2, axis=-1).min(axis=1)
    return triangles[away_km < np.hypot(0.6 * np.linalg.norm(chord_km), _NEAR_THE_CHORD_KM)]


def sized(
    patches: Patches, magnitude: float | None, scaling: Scaling, guesses: list[str]
) -> tuple[Patches, float]:
    """Return the part that breaks and its magnitude. A small earthquake breaks only the middle."""
    usual = scaling.magnitude(patches.area_km2)
    fit = f"{patches.area_km2:,.0f} km² go with Mw {usual:.1f} by {SOURCE}"
    if magnitude is None:
        guesses.append(f"all of that is taken to break: its {fit}; --magnitude sets another")
        return patches, round(usual, 1)
    if magnitude > usual + SCATTER:
        guesses.append(f"Mw {magnitude:g} needs unusually large slip: the fault's {fit}")
    if magnitude >= usual - SCATTER:
        return patches, magnitude
    along_km = patches.along_strike_km(patches.centres_km)
    share = scaling.area_km2(magnitude) / patches.area_km2
    width_km = patches.area_km2 / np.ptp(along_km)
    down = float(np.clip(scaling.width_of_magnitude_km(magnitude) / width_km, share, 1))
    middle = patches[np.abs(patches.fractions(along_km) - 0.5) <= share / down / 2]
    if share * len(along_km) < _FEWEST_PATCHES / 10:
        raise InputError(
            f"Mw {magnitude:g} would break too small a part of this surface, whose {fit}; "
            "choose the part with --between, --top-km and --bottom-km"
        )
    guesses.append(
        f"the fault's {fit}, so Mw {magnitude:g} is taken to break only its middle; "
        "--between, --top-km and --bottom-km choose another part"
    )
    return middle[np.abs(middle.fractions(middle.centres_km[:, 2]) - 0.5) <= down / 2], magnitude
