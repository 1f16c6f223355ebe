"""A waveform file of any format, judged by its content, and packed or not."""

import gzip
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, TYPE_CHECKING

from problems.errors import InputError
from problems.formats.files.archive import DEEPEST_NESTING
from problems.formats.files.text import decode, read_bytes
from problems.formats.waveforms import cosmos, csmip, esm, obspy_formats, peer, smc
from problems.limits import MAX_FILE_MB

if TYPE_CHECKING:
    from obspy import Trace

_TEXT_FORMATS = {
    "COSMOS": (cosmos.SIGN, cosmos.read_cosmos),
    "CSMIP": (csmip.SIGN, csmip.read_csmip),
    "ESM": (esm.SIGN, esm.read_esm),
    "K-NET": (obspy_formats.KNET_SIGN, obspy_formats.read_knet),
    "PEER": (peer.SIGN, peer.read_peer),
    "SMC": (smc.SIGN, smc.read_smc),
}
_GEONET_SIGN = r"\A.*accelerogram.*\nSite +\w+ +\d+ +\d+ +\d+ ?[NS]"  # begins as CSMIP does
_MOST_MEMBERS = 10_000


def read_waveforms(path: Path, notes: list[str]) -> "list[Trace] | None":
    """Read the traces in a waveform file or archive, or return None if it has no known format.

    Each trace's `stats._format` names the format that it came from.
    """
    data = read_bytes(path)
    if not _is_archive(data):
        return _read(data, path, str(path), notes)
    traces: list[Trace] = []
    with TemporaryDirectory() as folder:
        for name, member in _unpacked(data, path):
            (Path(folder) / "member").write_bytes(member)  # ObsPy tells formats by their files
            try:
                traces += _read(member, Path(folder) / "member", f"{path}/{name}", notes) or []
            except InputError as error:
                notes.append(f"left out {error}")
    return traces or None


def _read(data: bytes, path: Path, whole_name: str, notes: list[str]) -> "list[Trace] | None":
    label, text = Path(whole_name).name, ""
    with suppress(InputError):
        text = decode(data, path, []).lstrip("\n") if b"\0\0\0\0" not in data[:2000] else ""
        text = text.replace("\N{NO-BREAK SPACE}", " ")  # as copied from a web page
    if re.match(_GEONET_SIGN, text[:1000], re.I):
        raise InputError(
            f"{whole_name} is in GeoNet's V1A or V2A format, which is not read; "
            "GeoNet gives the same records as miniSEED with StationXML"
        )
    name = next(
        (k for k, (sign, _) in _TEXT_FORMATS.items() if re.match(sign, text[:1000], re.I)), None
    )
    try:
        if name is not None:
            traces = _TEXT_FORMATS[name][1](text.split("\n"), label, notes)
        elif name := obspy_formats.obspy_format(path, text):
            traces = obspy_formats.read_with_obspy(path, name, label, notes)
        else:
            return None
    except ValueError as error:
        raise InputError(f"{whole_name} is not valid {name}: {error}") from error
    for trace in traces:
        trace.stats._format = name
    return traces


def _is_archive(data: bytes) -> bool:
    return data.startswith((b"\x1f\x8b", b"PK\x03\x04")) or data[257:262] == b"ustar"


def _unpacked(data: bytes, path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in a gzip, zip or tar archive.

    Nested archives, as CESMD sends them, are unpacked too.
    """
    room = MAX_FILE_MB * 10**6

    def content(file: IO[bytes] | gzip.GzipFile | None) -> bytes:
        nonlocal room
        found = file.read(room + 1) if file else b""
        room -= max(len(found), MAX_FILE_MB * 10**6 // _MOST_MEMBERS)
        if room < 0:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_FILE_MB} MB")
        return found

    def members(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(BytesIO(data)) as archive:
                yield from ((one, content(archive.open(one))) for one in archive.namelist())
        elif data.startswith(b"\x1f\x8b"):
            yield Path(name).stem, content(gzip.GzipFile(fileobj=BytesIO(data)))
        else:
            with tarfile.open(fileobj=BytesIO(data), mode="r:") as tar:
                yield from ((m.name, content(tar.extractfile(m))) for m in tar if m.isfile())

    def files(data: bytes, name: str, depth: int) -> Iterator[tuple[str, bytes]]:
        nonlocal room
        if not _is_archive(data):
            yield name, data
        elif depth == DEEPEST_NESTING:
            raise InputError(f"{path} holds archives more than {depth} deep; unpack it")
        else:
            room += len(data) * (depth > 0 and data[257:262] == b"ustar")  # count only its files
            for inner, member in members(data, name):
                yield from files(member, inner, depth + 1)

    try:
        yield from files(data, path.name, 0)
    except InputError:
        raise
    except Exception as error:  # each kind of packing has exceptions of its own
        raise InputError(f"{path} is a damaged archive ({error})") from error
