"""Arrays that were computed lately, kept in memory up to a limit on their total size."""

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable

from numpy.typing import NDArray

from problems.model.arrays import Floats


class RecentArrays:
    """A cache that drops the least recently used array first. Threads may share it."""

    def __init__(self, most_bytes: int) -> None:
        self._spare_bytes = most_bytes
        self._arrays: OrderedDict[Hashable, Floats] = OrderedDict()
        self._lock = threading.Lock()
        self._names: dict[int, object] = {}

    def name_of(self, source: NDArray) -> object:
        """Return a key for an array. Unlike its `id`, no later array can inherit it."""
        if id(source) not in self._names:
            weakref.finalize(source, self._names.pop, id(source), None)
        return self._names.setdefault(id(source), object())

    def get(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """Return the array of this key, which the caller must not change."""
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
                return self._arrays[key]
        array = compute()
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = array
                self._spare_bytes -= array.nbytes
            while self._spare_bytes < 0:
                self._spare_bytes += self._arrays.popitem(last=False)[1].nbytes
        return array
