"""The expected error: what stays unknown of each subfault's moment after the best linear inversion.

All that it assumes follows from the fault and the crust, so a layout has one score everywhere.
"""

from fitness.measures.expected.building import build_expected

__all__ = ["build_expected"]
