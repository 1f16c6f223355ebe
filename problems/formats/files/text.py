"""From a path to bytes and text: the one place that opens files and decodes them."""

import codecs
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from problems.errors import InputError
from problems.limits import MAX_FILE_MB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1256", "cp874", "cp932", "cp949", "cp950", "gb18030"]
# A header's word for latitude gives its code page away.
_LATITUDE = {"cp950": "緯度 北緯", "gb18030": "纬度 北纬", "cp932": "緯度 北緯", "cp949": "위도"}


def beside(problem_file: Path, name: str) -> Path:
    """Resolve a path named in a problem file against its folder, accepting backslashes too."""
    return problem_file.parent / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111


def stays_inside(folder: Path, path: Path) -> bool:
    """Tell whether a path lies in the folder or below it, also when links are followed.

    The spelling is judged first, since on Windows to look at a network path is to connect.
    """
    spellings: tuple[Callable[[Path], str], ...] = os.path.abspath, os.path.realpath
    return all(Path(whole(path)).is_relative_to(whole(folder)) for whole in spellings)


def read_bytes(path: Path, limit_mb: int = MAX_FILE_MB) -> bytes:
    limit = limit_mb * 10**6
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is capped too.
            data = None if path.stat().st_size > limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except ValueError as error:
        raise InputError(f"cannot read {str(path)!r}: {error}") from error
    if data is None or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit_mb} MB; give a part of it")
    return data


def read_text(path: Path, notes: list[str], limit_mb: int = MAX_FILE_MB) -> str:
    return decode(read_bytes(path, limit_mb), path, notes)


def decode(data: bytes, path: Path, notes: list[str]) -> str:
    """Decode bytes to text with plain newlines and no byte-order marks.

    If the code page has to be guessed, a note says so.
    """
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if marked is not None:
            raise InputError(f"{path} is not valid {marked} text; save it as UTF-8") from error
        text, encoding = _decode_legacy(data)
        _note_guess(encoding, path, notes)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 2 + len(text[:4000]) / 100:
        raise InputError(f"{path} is not a text file; if it is compressed, unpack it")
    # Files joined end to end carry a byte-order mark in the middle, fixed-width exports pad
    # with NUL, and DOS ends a file with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", re.sub(r"[\ufeff\0\x1a]", "", text))


def text_encoding(data: bytes, path: Path, notes: list[str]) -> str:
    """Detect the encoding of text that another program is to decode, and note a guess."""
    if "\ufffd" not in data.decode(errors="replace"):
        return "utf-8"
    encoding = _code_page(data)
    _note_guess(encoding, path, notes)
    return encoding


def _note_guess(encoding: str, path: Path, notes: list[str]) -> None:
    notes.append(
        f"{path.name} is not plain UTF-8 and was read as {encoding}; "
        "if names look wrong, save it as UTF-8"
    )


def as_text(value: object) -> str:
    return "" if value is None else clean(str(value))


def clean(value: str) -> str:
    """Normalize text to one line without invisible characters, with accents composed (NFC).

    Texts that look alike then compare equal.
    """
    if value.isascii() and value.isprintable():
        return value.strip()
    visible = re.sub(r"\x1b\[[\d;]*m|[\u200b\u200e\u200f\u2060\ud800-\udfff]", "", value)
    spaced = re.sub(r"[\x00-\x1f\x7f-\xa0\u2000-\u200a\u2028\u2029\u202f]", " ", visible)
    return unicodedata.normalize("NFC", spaced).strip()


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark, zero bytes or an XML declaration.

    Return None if nothing points to an encoding other than UTF-8.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w.-]+)", head)
    return declared[1].decode() if declared else None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """Decode bytes that are not valid UTF-8, and return the text and the guessed encoding."""
    escaped = data.decode("utf-8", errors="surrogateescape")
    stray = len(re.findall(r"[\udc80-\udcff]", escaped))
    if 2 * stray <= len(re.findall(r"[^\x00-\x7f]", escaped)) and stray < 4 + len(data) / 1000:
        mended = re.sub(
            r"[\udc80-\udcff]",
            lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
            escaped,
        )
        return mended, "UTF-8 with some cp1252"
    encoding = _code_page(data)
    return data.decode(encoding, errors="replace"), encoding


def _code_page(data: bytes) -> str:
    """Guess the code page: Windows' Western one, unless whole words are outside ASCII.

    charset-normalizer needs prose: alone, it garbles most lists of Western or Cyrillic names.
    """
    for page, spellings in _LATITUDE.items():
        if any(word.encode(page) in data[:2000] for word in spellings.split()):
            return page
    foreign = len(re.findall(rb"[\x80-\xff]", data))
    shift_jis = b"".join(re.findall(rb"(?:[\x81-\x9f\xe0-\xea][\x40-\xfc]){2,}", data))
    if sum(byte in range(0x81, 0xA0) for byte in shift_jis) > 0.4 * foreign:
        return "cp932"
    words = re.findall(rb"[\x80-\xff]{2,}", data)
    letters = b"".join(words)
    if len(letters) < max(4, 0.6 * foreign):
        return "cp1252"
    in_pairs = all(len(word) % 2 == 0 for word in words)
    if min(letters) >= 0xC0 or (not in_pairs and sum(b >= 0xC0 for b in letters) > 0.9 * foreign):
        return _unless_garbled("cp1251", data)
    # Hangul fills only the first rows of the table that Korean and Chinese share.
    is_hangul = all(0xB0 <= lead <= 0xC8 for lead in letters[::2])
    return _unless_garbled("cp949" if is_hangul else "gb18030", data)


def _unless_garbled(guess: str, data: bytes) -> str:
    from charset_normalizer import from_bytes

    names = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data)[:2000])
    matches = from_bytes(names, cp_isolation=_OTHER_SCRIPTS)
    sound = [name for match in matches for name in match.could_be_from_charset]
    return guess if guess in sound or not sound else sound[0]
