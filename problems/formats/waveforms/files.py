"""A waveform file of any format, judged by its content."""

import glob
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from problems.errors import InputError

if TYPE_CHECKING:
    from obspy import Trace


def read_waveforms(path: Path, notes: list[str]) -> "list[Trace]":
    from obspy import read

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return list(read(glob.escape(str(path))))
    except Exception as error:
        raise InputError(f"cannot read {path} (ObsPy says: {error})") from error
