"""SIGTERM and SIGHUP act as Ctrl-C does, and none of the three is lost or breaks an import."""

import _thread
import signal
import sys
import time
from types import FrameType

_REPEAT_S = 3.0  # a signal repeated this soon is ignored, so that saving can finish
_RETRY_S = 0.02
_PATIENCE_S = 10.0  # the longest that an interrupt waits for an import to finish


def _importing(frame: FrameType | None) -> bool:
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _again_soon() -> None:
    def send() -> None:
        time.sleep(_RETRY_S)
        _thread.interrupt_main()

    _thread.start_new_thread(send, ())


class Signals:
    """A context in which SIGINT, SIGTERM and SIGHUP raise KeyboardInterrupt.

    After it, these signals end the process silently.
    """

    def __enter__(self) -> None:
        self._raised_at, self._put_off = -float("inf"), 0
        self._numbers = [signal.SIGINT, signal.SIGTERM]
        if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
            self._numbers.append(signal.SIGHUP)
        for number in self._numbers:
            signal.signal(number, self._interrupt)
        self._complain, sys.unraisablehook = sys.unraisablehook, self._dropped

    def __exit__(self, *_: object) -> None:
        for number in self._numbers:
            signal.signal(number, signal.SIG_DFL)
        sys.unraisablehook = self._complain

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if time.monotonic() < self._raised_at + _REPEAT_S:
            return
        # A library that is half imported is of no use for writing the results.
        if _importing(frame) and self._put_off * _RETRY_S < _PATIENCE_S:
            self._put_off += 1
            return _again_soon()
        self._raised_at = time.monotonic()
        raise KeyboardInterrupt

    def _dropped(self, event: "sys.UnraisableHookArgs") -> None:
        """Send an interrupt again if Python has dropped it.

        Python drops what is raised in a finalizer, or in a callback of the compiler.
        """
        if event.exc_type is KeyboardInterrupt:
            self._raised_at = -float("inf")
            _again_soon()
        else:
            self._complain(event)
