"""`python -m tests.benchmarks [NAME ...]` prints the tables of docs/performance.md."""

import argparse
import os
import platform
import tempfile

from rich import box
from rich.console import Console
from rich.table import Table

from tests.benchmarks import (
    analyses,
    commands,
    expected,
    rehearsals,
    searches,
    soak,
    targets,
    waves,
)

USUAL = {
    "layered": waves.layered,
    "quick": targets.quick,
    "release": targets.release,
    "blocks": targets.blocks,
    "purposes": targets.purposes,
    "money": targets.money,
    "kinds": targets.kinds,
    "invert": targets.invert,
    "kernel": searches.kernel,
    "proofs": searches.proofs,
    "peers": searches.peers,
    "start": commands.start,
    "workers": commands.workers,
    "size": commands.size,
    "expected-peers": searches.expected_peers,
    "calibration": expected.calibration,
    "steadiness": expected.steadiness,
    "rehearsal": rehearsals.rehearsal,
    "sliding": analyses.sliding,
    "imperial-valley": analyses.imperial_valley,
    "length": analyses.length,
}
NAMED = {
    "regions": targets.regions,
    "accuracy": waves.accuracy,
    "pygrt": waves.pygrt,
    "memory": commands.memory,
    "soak": soak.soak,
    "intervals": rehearsals.intervals,
    "withheld": rehearsals.withheld,
}
ALL = USUAL | NAMED


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    known = f"of {', '.join(USUAL)}, and only when named: {', '.join(NAMED)}"
    parser.add_argument("names", nargs="*", help=known)
    names = parser.parse_args().names or USUAL
    if unknown := set(names) - set(ALL):
        parser.error(f"there is no benchmark {unknown.pop()}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["STATIONOPT_CACHE"] = cache
        for name in names:
            rows = list(ALL[name]())
            table = Table(*rows[0], box=box.MARKDOWN, title=name)
            for row in rows:
                table.add_row(*map(str, row.values()))
            Console(width=200, markup=False).print(table)


if __name__ == "__main__":
    main()
