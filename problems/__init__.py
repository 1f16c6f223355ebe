"""What is asked: a fault, its ruptures, the crust, the stations and the sites open to them."""

from problems.errors import InputError
from problems.load import load_problem
from problems.model import Problem, Station
from problems.stations import read_stations

__all__ = ["InputError", "Problem", "Station", "load_problem", "read_stations"]
