"""Standard output and error that cannot end a command, even if closed, full or not being read."""

import errno
import io
import os
import sys
from typing import Any


class _Forgiving(io.RawIOBase):
    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self.failure: OSError | None = None

    def write(self, data: Any) -> int | None:
        try:
            return self._raw.write(data)
        except OSError as error:
            self.failure = error
            return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._raw.isatty()

    def fileno(self) -> int:
        return self._raw.fileno()


def guard_streams() -> None:
    # The next file to be opened would take a closed stream's number, and get what is written to it.
    while (null := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(null, True)
    os.close(null)
    for number, name in enumerate(("stdout", "stderr"), 1):
        stream = getattr(sys, name)
        if stream is not getattr(sys, f"__{name}__"):
            continue  # the calling program has replaced this stream
        stream = stream or open(number, "w", closefd=False)  # noqa: SIM115
        stream.flush()
        buffer = io.BufferedWriter(_Forgiving(getattr(stream.buffer, "raw", stream.buffer)))
        setattr(sys, f"__{name}__", stream)  # this reference keeps the original open
        setattr(
            sys, name, io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", None, True)
        )


def lost_output() -> OSError | None:
    """Return the error that kept text from standard output, or None.

    A broken pipe does not count, since it only means that the reader has left.
    """
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    failure = raw.failure if isinstance(raw, _Forgiving) else None
    return None if failure is None or failure.errno == errno.EPIPE else failure
