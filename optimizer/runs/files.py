"""Moved to optimizer.reports.writing."""

from optimizer.reports.writing import WriteError, write_atomically

__all__ = ["WriteError", "write_atomically"]
