"""The rake of each segment of an .fsp file, whose header and columns may disagree."""

from pathlib import Path

import numpy as np

from problems.formats.faults.fsp_blocks import FspBlock
from problems.formats.faults.source_model import (
    RAKE_SLACK_DEG,
    mean_angle,
    wrapped,
)
from problems.model.arrays import Floats
from problems.wording import listing

_WINDOWS_SLACK_DEG = 10
_MAJOR_SHARE = 0.1  # of the summed slip


def segment_rakes(
    blocks: list[FspBlock], header: FspBlock, path: Path, notes: list[str]
) -> list[float]:
    """Return each segment's rake in degrees.

    A single plane takes the header's rake. Otherwise it is the direction of the segment's summed
    slip vectors.
    """
    stated = header.known("RAKE")
    stated = np.nan if stated is None else wrapped(stated)
    rakes = np.array([_summed_rake(block, {"SLIP": "RAKE"}) for block in blocks])
    windows = np.array([_summed_rake(block, _windows(block)) for block in blocks])
    # Some files fill the RAKE column with the plain mean of angles on both sides of 180.
    averaged = (_apart_deg(rakes, windows) > _WINDOWS_SLACK_DEG).any()
    rakes = np.where(np.isnan(rakes) | (averaged & ~np.isnan(windows)), windows, rakes)
    from_header = blocks[0] is header and not np.isnan(stated)
    if averaged and not from_header:
        notes.append(
            f"{path.name}: the RAKE column is at odds with the time windows' rakes, as a plain "
            "mean of angles would be; used the direction of the windows' summed slip"
        )
    # The header speaks of the whole fault, from which a small branch may well differ.
    sizes = np.array([np.abs(block.column("SLIP")).sum() for block in blocks])
    major = sizes >= min(_MAJOR_SHARE * sizes.sum(), sizes.max())
    far = np.flatnonzero(major & (_apart_deg(rakes, stated) > RAKE_SLACK_DEG))
    if len(far):
        found = listing(f"{rakes[i]:g}" + f" on segment {i + 1}" * (len(blocks) > 1) for i in far)
        notes.append(
            f"{path.name}: the header's rake is {stated:g}, but the subfaults' is {found}; "
            + ("used the header's" if from_header else "used the subfaults'")
        )
    return [stated] if from_header else np.where(np.isnan(rakes), stated, rakes).tolist()


def _apart_deg(rakes: Floats, others: Floats | float) -> Floats:
    return np.abs((rakes - others + 180) % 360 - 180)


def _windows(block: FspBlock) -> dict[str, str]:
    names = (name for subfault in block.subfaults[:1] for name in subfault)
    return {name.removeprefix("RK"): name for name in names if name.startswith("RKTW")}


def _summed_rake(block: FspBlock, columns: dict[str, str]) -> float:
    """Return the direction of a block's summed slip vectors, or NaN if it has no usable ones.

    `columns` maps each column of slip to the column of its rake.
    """
    slips, rakes = (np.array([*map(block.column, n)]) for n in (columns, columns.values()))
    usable = (np.abs(rakes) < 720) & (slips > 0) & (slips < 999)
    return mean_angle(rakes[usable], slips[usable])
