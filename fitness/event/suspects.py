"""Stations that look dead, flipped or late, and mistakes that all the records share.

Each record is set against what the other stations predict of it. Chi-square is no such alarm: the
inversion absorbs much of a wrong record.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitness.event.fit import BayesianFit, amplitude_ratios, misfits, withheld_m
from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.observations import Observations
from problems.model.arrays import Floats

_GAIN_FACTOR = 10.0  # more than any site's amplification at these periods
_DEAD_COMPONENT = 0.02  # of the mean rupture's motion, which has the same nodes as the record
_ALIKE, _BETTER = 0.7, 0.5  # a corrected record's least correlation, and its least increase
_OFF_NODE = 0.15  # of the strongest component
_LEAST_SIGNAL = 3.0  # over the noise
_OUTLYING = 10.0  # times the median station's withheld misfit
_SURPRISING = 3.0
_LEFT = 0.7  # of the median station's withheld misfit, once a shared mistake is mended
_FLIPS = {
    "north component": (-1, 1, 1),
    "east component": (1, -1, 1),
    "vertical": (1, 1, -1),
    "horizontals": (-1, -1, 1),
    "three components": (-1, -1, -1),
}


def screened(
    inversion: BayesianInversion, observations: Observations
) -> tuple[dict[int, str], NDArray[np.bool_]]:
    """Screen the waveforms by their amplitudes.

    Returns the stations whose amplitude is not credible, each with the reason, and a mask of dead
    components, (stations, 3).
    """
    is_wave = inversion.frequencies_hz > 0
    waves = replace(observations, noise_m2=np.where(is_wave, observations.noise_m2, np.inf))
    ratios = amplitude_ratios(inversion, waves)
    if np.isfinite(ratios).sum() < 3:
        return {}, np.zeros((len(ratios), 3), bool)
    usual = np.nanmedian(ratios)
    mean_m = usual * inversion.solve(np.arange(0), observations).predicted_m[0]
    recorded_m, expected_m = (
        np.linalg.norm(np.isfinite(waves.noise_m2) * spectra_m, axis=2)
        for spectra_m in (waves.spectra_m[0], mean_m)
    )
    found = {}
    for at, ratio in enumerate(ratios / usual):
        if ratio < 1 / _GAIN_FACTOR:
            found[at] = "dead, or far too weak"
        elif ratio > _GAIN_FACTOR:
            found[at] = f"{ratio:,.0f} times too strong"
    dead = recorded_m < _DEAD_COMPONENT * expected_m
    dead[[*found]] = False
    return found, dead


def _correlation(recorded: NDArray, predicted: NDArray, axis: Any = (-2, -1)) -> Floats:
    sizes = (np.abs(recorded) ** 2).sum(axis) * (np.abs(predicted) ** 2).sum(axis)
    return (recorded * predicted.conj()).real.sum(axis) / np.sqrt(sizes + 1e-30)


def _mismatch(recorded: NDArray, predicted: NDArray, hz: Floats) -> str | None:
    """Name the polarity flip or time shift that makes a record fit, or return None.

    The spectra are (3, frequencies).
    """
    lags_s = np.linspace(-0.5, 0.5, 8 * len(hz) + 1) / (hz[-1] - hz[-2])
    advances = np.exp(2j * np.pi * np.outer(lags_s, hz))[:, None]
    shifted, as_is = _correlation(recorded * advances, predicted), _correlation(recorded, predicted)
    lag_s, mended = lags_s[shifted.argmax()], {}
    if shifted.max() > as_is + _BETTER:
        mended[f"{abs(lag_s):.2g} s {'late' if lag_s > 0 else 'early'}"] = shifted.max()
    own, sizes = _correlation(recorded, predicted, 1), np.linalg.norm(predicted, axis=1)
    telling = sizes > _OFF_NODE * sizes.max()
    for name, signs in _FLIPS.items():
        flipped = np.less(signs, 0) & telling
        turned = _correlation(recorded * np.c_[list(signs)], predicted)
        # The sign of one static offset proves little, unless it spoils the whole fit.
        proven = recorded[:, 1:].any() or turned > as_is + 1
        if proven and flipped.any() and (own[flipped] < -_ALIKE).all():
            mended[f"flipped in its {name}"] = turned
    best = max(mended, key=mended.__getitem__, default=None)
    return best if best and mended[best] > _ALIKE else None


def mismatched(fit: BayesianFit) -> dict[int, str]:
    """Find the stations that disagree with what the others predict, each with the reason.

    A datum counts by the root of its weight, so that no single frequency decides.
    """
    inversion, noise_m2 = fit.inversion, fit.observations.noise_m2
    sizes_m2 = np.sqrt(inversion.power_m2 * inversion.error_m2)[:, None] + noise_m2
    weights, found = sizes_m2**-0.5, {}
    misfit = misfits(fit.observations, fit.withheld_m)[0]
    outlying = max(_OUTLYING * np.median(misfit[fit.layout]), 0.5)
    # The withheld residual over the station's own error, as an rms.
    squares = np.abs(fit.observations.spectra_m - fit.withheld_m)[0] ** 2
    squares /= inversion.error_m2[:, None] + noise_m2
    surprise = np.sqrt(
        squares.sum(axis=(1, 2)) / np.maximum(np.isfinite(noise_m2).sum(axis=(1, 2)), 1)
    )
    for at in fit.layout.tolist():
        recorded, predicted = fit.observations.spectra_m[0, at], fit.withheld_m[0, at]
        used = np.isfinite(noise_m2[at])
        signals = (
            np.mean(np.abs(m[used]) ** 2 / noise_m2[at][used]) for m in (recorded, predicted)
        )
        if min(signals) > _LEAST_SIGNAL**2:
            pair = recorded * weights[at], predicted * weights[at]
            found[at] = _mismatch(*pair, inversion.frequencies_hz)
        if not found.get(at) and misfit[at] > outlying and surprise[at] > _SURPRISING:
            found[at] = "far from what the other stations predict; check its position"
    return {at: why for at, why in found.items() if why}


def shared_mistake(fit: BayesianFit) -> str | None:
    """Describe a mistake in timing, polarity or motion that all waveforms share, or return None.

    A mistake is reported if undoing it predicts the withheld stations much better.
    """
    if fit.band_hz is None:
        return None
    hz, recorded_m = fit.inversion.frequencies_hz, fit.observations.spectra_m[0]
    changes: dict[str, NDArray] = {}
    for lag_s in np.outer([0.25, 0.5, 0.75, 1, 1.5, 2, 3], [1, -1]).ravel() / fit.band_hz[1]:
        way = "later" if lag_s > 0 else "earlier"
        advice = (
            f"the origin were {abs(lag_s):.2g} s {way}; check it, the hypocentre and the filters"
        )
        changes[advice] = np.exp(2j * np.pi * lag_s * hz)
    changes["every vertical were flipped; up should be positive"] = np.c_[[1, 1, -1]] + 0j
    changes["every record were flipped; check the rake"] = np.array(-1 + 0j)
    for order, name in ((1, "differentiated"), (-1, "integrated")):
        factor = (1j * np.maximum(hz, 1e-9)) ** order * (hz > 0)
        factor *= np.linalg.norm(recorded_m[..., 1:]) / np.linalg.norm(recorded_m * factor)
        changes[f"the records were {name} once more; check --motion"] = factor
    spectra_m = np.array([recorded_m * np.where(hz > 0, one, 1) for one in changes.values()])
    changed = replace(fit.observations, spectra_m=spectra_m)
    waving = fit.layout[np.isfinite(changed.noise_m2[fit.layout, :, 1:]).any(axis=(1, 2))]
    after = misfits(changed, withheld_m(fit.inversion, fit.layout, changed))[:, waving]
    left = np.median(after / misfits(fit.observations, fit.withheld_m)[:, waving], axis=1)
    if left.min() > _LEFT or len(waving) < 3:
        return None
    return (
        f"Withheld stations would be predicted with {100 * (1 - left.min()):.0f} % less misfit if "
        f"{[*changes][left.argmin()]}."
    )
