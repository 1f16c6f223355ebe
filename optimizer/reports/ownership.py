"""Which files in a run's folder are the run's. Any other is the user's, and is never touched."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from optimizer.reports.writing import write_together

# Every run writes these files, so in a run's folder they always belong to the run.
_ALWAYS = {"layout.csv", "result.json", "report.html"}
# What the first release wrote beside its report. The first two releases left no checksums.
_FIRST = {"history.csv", "layout.png", "map.png", "sigma.png", "gains.png", "convergence.png"}
_CHECKSUMS = re.compile(rb"<!-- files: (\{[^>]*\}) -->")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


def signed(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the files, with the checksums of the others appended to report.html."""
    others = {name: content for name, content in files.items() if name != "report.html"}
    checksums = json.dumps({name: _checksum(content) for name, content in others.items()})
    return {
        **others,
        "report.html": files["report.html"] + f"\n<!-- files: {checksums} -->\n".encode(),
    }


def own_files(folder: Path, names: Iterable[str]) -> set[str]:
    """Return those of `names` that exist and that the run's result or report shows it wrote."""
    page, written = _content(folder / "report.html"), set(_ALWAYS)
    with suppress(ValueError, LookupError, TypeError):
        result = json.loads(_content(folder / "result.json"))
        count = len(result["alternatives"])
        written |= {point["file"] for point in result.get("trade_off", ())}
        written |= {"layout.geojson", "layout.kml"}
        written |= {f"alternative-{rank + 1}.csv" for rank in range(count)}
    checksums = None
    with suppress(ValueError, IndexError):
        checksums = json.loads(_CHECKSUMS.findall(page)[-1])

    def is_own(name: str) -> bool:
        if name in written:
            return True
        content = _content(folder / name)
        if name.startswith("layout.") and name != "layout.png":
            return b"urn:stationopt" in content
        if checksums is not None:
            return checksums.get(name) == _checksum(content)
        if name.startswith("new_sites."):
            return b"new_sites.geojson" in page and b"fault_distance_km" in content
        return bool(page and content) and (name in _FIRST or base64.b64encode(content) in page)

    return {name for name in names if (folder / name).is_file() and is_own(name)}


def replace_own(folder: Path, files: Mapping[str, str | bytes], names: Iterable[str]) -> list[str]:
    """Write the files, remove the run's other files among `names`, and return warnings.

    If a user's file has one of the names, the run's file is written beside it under another name.
    """
    own = own_files(folder, {*names, *files})
    taken = [name for name in files if name not in own and (folder / name).is_file()]
    beside = {name: name.replace(".", ".stationopt.") for name in taken}
    write_together({folder / beside.get(name, name): content for name, content in files.items()})
    for stale in own - files.keys():
        (folder / stale).unlink(missing_ok=True)
    return [f"{name} is not the run's, so it stays; the run's is {beside[name]}" for name in taken]
