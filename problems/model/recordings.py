"""Recorded ground motion as plain values: one entry a station, turned to north, east and up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from problems.errors import InputError
from problems.model.arrays import Floats
from problems.wording import counted, listing

Motion = Literal["displacement", "velocity", "acceleration"]
Timing = Literal["clock", "estimated", "none"]

MOTIONS: tuple[Motion, ...] = ("displacement", "velocity", "acceleration")
SI_UNITS: dict[Motion, str] = {"displacement": "m", "velocity": "m/s", "acceleration": "m/s2"}


@dataclass(frozen=True, eq=False)
class Recording:
    """One station's components, all with the same samples in time.

    They are "N", "E" and "Z" (up). Horizontals that cannot be turned to north and east, for
    want of a partner or of an azimuth, are "H1" and "H2".
    """

    code: str
    components: Mapping[str, Floats]
    interval_s: float
    start_s: float = 0.0  # after the first sample of all the recordings
    latitude: float | None = None
    longitude: float | None = None
    motion: Motion | None = None  # in SI units; None for samples without a gain
    timing: Timing = "clock"
    trigger_s: float | None = None  # the first sample after the origin, where no date is known

    def __len__(self) -> int:
        return len(next(iter(self.components.values())))

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self) - 1) * self.interval_s

    @property
    def horizontals(self) -> list[Floats]:
        return [samples for name, samples in self.components.items() if name != "Z"]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Recording":
        return replace(self, components={k: change(v) for k, v in self.components.items()})


@dataclass(frozen=True, eq=False)
class Recordings:
    stations: tuple[Recording, ...]
    first_sample: datetime | None = None  # UTC, without a zone; None if no record has a date
    window_s: tuple[float, float] | None = None  # as asked for, after the first sample
    notes: tuple[str, ...] = ()  # what was left out, mended or assumed

    def start_after_s(self, recording: Recording, origin: datetime | None) -> float | None:
        """Return a record's start in seconds after the origin, or None if that is unknown."""
        if recording.trigger_s is not None:
            return recording.trigger_s
        if recording.timing == "none" or origin is None or self.first_sample is None:
            return None
        return (self.first_sample - origin).total_seconds() + recording.start_s

    def keeping(self, fit: Callable[[Recording], bool], lack: str) -> "Recordings":
        """Keep the recordings that pass the test `fit`, and name the others in a note.

        `lack` describes the others in that note, as in "with no start time".
        """
        unfit = [recording.code for recording in self.stations if not fit(recording)]
        if not unfit:
            return self
        note = f"left out {counted(len(unfit), 'station')} {lack} ({listing(unfit, 20)})"
        return replace(self, stations=tuple(filter(fit, self.stations)), notes=(*self.notes, note))

    def having(self, components: str) -> "Recordings":
        """Keep the recordings that have all these components, as in "NEZ".

        "H" stands for any horizontal component.
        """

        def lacks(recording: Recording) -> set[str]:
            return {*components} - {*recording.components, *("H" if recording.horizontals else "")}

        lacking = set().union(*map(lacks, self.stations))
        names = ["horizontal" if name == "H" else name for name in components if name in lacking]
        return self.keeping(
            lambda r: not lacks(r), f"without a usable {' or '.join(names)} component"
        )

    def placed(self) -> "Recordings":
        return self.keeping(
            lambda recording: recording.latitude is not None,
            "with no position, which --stations FILE would give",
        )

    def timed(self) -> "Recordings":
        """Keep the recordings that have a start time.

        If none has one, all are kept and taken to start together.
        """
        if all(recording.timing == "none" for recording in self.stations):
            note = "no record has a start time, so all are taken to start together"
            return replace(self, notes=(*self.notes, note))
        return self.keeping(lambda recording: recording.timing != "none", "with no start time")

    def at_least(self, count: int, method: str) -> "Recordings":
        """Return these recordings, or raise `InputError` if fewer than `count` are left.

        The error names `method` and says why stations were left out.
        """
        if len(self.stations) >= count:
            return self
        reasons = [
            note for note in self.notes if note.startswith("left out") or "cannot be" in note
        ]
        raise InputError(
            f"{method} needs at least {counted(count, 'usable station')}, and the records give "
            f"{len(self.stations)}"
            + "".join(f"; {reason}" for reason in dict.fromkeys(reasons[:3] + reasons[-3:]))
        )
