"""One trial's recorded waveforms, beside those that an inversion fits to them."""

import numpy as np

from fitness.inversion.observations import Observations
from fitness.inversion.waveforms import Fits, as_waveforms
from fitness.trials.rehearsal import INVERSIONS, Rehearsal, RehearsedLayout
from fitness.trials.sites import working_stations


def waveform_fits(rehearsal: Rehearsal, layout: RehearsedLayout, trial: int, kind: str) -> Fits:
    """Return one trial's recorded and fitted waveforms. `kind` is a key of `INVERSIONS`."""
    quakes, stations = rehearsal.earthquakes, layout.in_reach
    problem, rupture = quakes.problem, quakes.problem.ruptures[quakes.rupture[trial]]
    inversion = INVERSIONS[kind](problem, rupture, stations)
    hz, recorded = inversion.frequencies_hz, rehearsal.records[kind][None, trial, layout.members]
    observations = Observations.recorded(problem, stations, hz, recorded)
    working = np.flatnonzero(working_stations(quakes, stations)[trial])
    fitted = inversion.solve(working, observations).predicted_m
    return as_waveforms(problem, rupture, stations, hz, observations, fitted)
