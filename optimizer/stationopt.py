"""Where strong-motion stations should stand. Whatever is not named here is private."""

# The wheel installs this file as the package `stationopt`; see pyproject.toml.
from fitness import Evaluation, evaluate
from optimizer import Result, optimize, resume
from problems import InputError, Problem, Station, load_problem, read_stations

__all__ = [
    "Evaluation",
    "InputError",
    "Problem",
    "Result",
    "Station",
    "evaluate",
    "load_problem",
    "optimize",
    "read_stations",
    "resume",
]
