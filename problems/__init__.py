"""The problem to solve: a fault, its ruptures, the crust, the stations and candidate sites."""

from problems.errors import InputError
from problems.loading.load import load_problem
from problems.loading.stations import read_stations
from problems.model.problem import Problem, Station

__all__ = ["InputError", "Problem", "Station", "load_problem", "read_stations"]
