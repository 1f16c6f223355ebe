import os
import signal
import sys

import pytest

from optimizer.cli.tuning import tune_process


def pytest_configure(config):
    tune_process()  # as the command does
    # Compiled kernels are kept from one test run to the next, outside the user's cache.
    os.environ["STATIONOPT_KERNELS"] = str(config.rootpath / ".pytest_cache" / "kernels")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests, and the processes that they start, out of the user's cache."""
    os.environ["STATIONOPT_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def audible_hangups():
    """Under nohup the tests' processes would inherit an ignored SIGHUP, but not a handler."""
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)
