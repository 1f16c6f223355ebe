"""The stations' blocks in the cache, so that a list of stations reuses those of earlier lists.

A block depends on its station alone. So each stored list holds its stations' places and kinds, and
an index for each model of the earthquake names the largest lists.
"""

from collections.abc import Iterator, Sequence
from zlib import crc32

import numpy as np

from fitness.machine import cache
from problems.model.arrays import Floats, Indices, Singles
from problems.model.problem import Problem, Station

_LISTS = 12  # the largest ones are kept in the index
_ENTRY = np.dtype([("name", "S64"), ("stations", np.int64)])


class BlockStore:
    def __init__(self, problem: Problem, model_key: str, unknowns: int) -> None:
        self._problem = problem
        self._key = model_key
        self._unknowns = unknowns

    def sensors(self, stations: Sequence[Station]) -> Floats:
        """Identify each station by its place and by what its kind measures, but not its price."""
        kinds = {name: self._problem.instrument(name) for name in {s.instrument for s in stations}}
        codes = {name: crc32(repr(kind.response).encode()) for name, kind in kinds.items()}
        rows = [(s.latitude, s.longitude, codes[s.instrument]) for s in stations]
        return np.array(rows, float).reshape(-1, 3)

    def _index(self) -> np.ndarray:
        index = np.zeros(_LISTS, _ENTRY)
        found = cache.load(cache.key(self._key, "index"), index.view(np.uint8))
        return index[index["stations"] > 0] if found else index[:0]

    def _load(self, name: str, count: int) -> tuple[Indices, Singles] | None:
        spans = np.zeros((len(self._problem.ruptures), count, 2), np.intp)
        if not cache.load(cache.key(name, "spans"), spans):
            return None
        rows = np.empty((spans.max(), self._unknowns), np.float32)
        return (spans, rows) if cache.load(cache.key(name, "rows"), rows.ravel()) else None

    def whole(self, stations: Sequence[Station]) -> tuple[Indices, Singles] | None:
        """Return the spans and the rows of this very list, if they are stored."""
        return self._load(cache.key(self._key, self.sensors(stations)), len(stations))

    def known(self, stations: Sequence[Station]) -> Iterator[tuple[int, list[Singles]]]:
        """Yield each station that an earlier list had, with its rows for each rupture."""
        wanted: dict[bytes, list[int]] = {}
        for at, sensor in enumerate(self.sensors(stations)):
            wanted.setdefault(sensor.tobytes(), []).append(at)
        for stored_name, count in self._index().tolist():
            name = stored_name.decode()
            sensors = np.empty((count, 3))
            if not wanted or not cache.load(cache.key(name, "sensors"), sensors):
                continue
            shared = [at for at, sensor in enumerate(sensors) if sensor.tobytes() in wanted]
            if shared and (stored := self._load(name, count)):
                spans, rows = stored
                for there in shared:
                    for here in wanted.pop(sensors[there].tobytes(), []):
                        yield here, [rows[first:end] for first, end in spans[:, there]]

    def store(self, stations: Sequence[Station], spans: Indices, rows: Singles) -> None:
        sensors = self.sensors(stations)
        name = cache.key(self._key, sensors)
        for part, values in (("rows", rows), ("spans", spans), ("sensors", sensors)):
            cache.store(cache.key(name, part), values.ravel())
        entries = dict.fromkeys([(name.encode(), len(stations)), *self._index().tolist()])
        largest = sorted(entries, key=lambda entry: -entry[1])[:_LISTS]
        index = np.array(largest + [(b"", 0)] * (_LISTS - len(largest)), _ENTRY)
        cache.store(cache.key(self._key, "index"), index.view(np.uint8))
