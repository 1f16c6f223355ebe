"""Search for the best layout of stations. Whatever is not named here is private."""

from optimizer.api import optimize, resume
from optimizer.result import Result

__all__ = ["Result", "optimize", "resume"]
