import errno
import os

import pytest

from optimizer.reports.destination import Destination
from problems import InputError

NAMES = ("report.html", "map.png")


def test_a_command_replaces_its_own_report_and_leaves_nothing_stale(tmp_path):
    destination = Destination(tmp_path / "new" / "out", "compare", NAMES)
    destination.check()
    destination.write({"report.html": b"one", "map.png": b"one"})
    (destination.folder / "notes.txt").write_text("mine")
    destination.check()
    destination.write({"report.html": b"two"})
    visible = {file.name: file.read_bytes() for file in destination.folder.glob("[!.]*")}
    assert visible == {"report.html": b"two", "notes.txt": b"mine"}


@pytest.mark.parametrize("origin", ["the user", "edited", "another command", "damaged receipt"])
def test_other_files_of_the_same_names_need_overwrite(tmp_path, origin):
    destination = Destination(tmp_path, "compare", NAMES)
    if origin == "another command":
        Destination(tmp_path, "evaluate", NAMES).write({"report.html": b"theirs"})
    if origin in ("edited", "damaged receipt"):
        destination.write({"report.html": b"ours"})
    if origin in ("the user", "edited"):
        (tmp_path / "report.html").write_text("mine")
    if origin == "damaged receipt":
        next(tmp_path.glob(".*json")).write_text("[1")
    with pytest.raises(InputError, match=r"already holds report\.html.*--overwrite"):
        destination.check()
    destination.check(overwrite=True)


@pytest.mark.parametrize("sign", ["run.json", "result.json"])
def test_a_run_is_never_written_into(tmp_path, sign):
    (tmp_path / sign).write_text("{}")
    with pytest.raises(InputError, match="holds a run"):
        Destination(tmp_path, "compare", NAMES).check(overwrite=True)


def test_a_disk_that_fills_halfway_leaves_the_old_report_whole(tmp_path, monkeypatch):
    destination, room = Destination(tmp_path, "compare", NAMES), [None]
    destination.write(dict.fromkeys(NAMES, b"old"))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"map\.png: No space"):
        destination.write(dict.fromkeys(NAMES, b"new"))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("out", ["out", "out/below"])
def test_a_file_is_no_folder(tmp_path, out):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="is a file"):
        Destination(tmp_path / out, "compare", NAMES).check()
