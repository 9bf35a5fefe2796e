"""What is promised to outlast a power cut has been synced, in the right order."""

import errno
import os
import stat
import threading

import pytest

import multishift as ms
from multishift._core.files import write_atomically
from multishift._running import journal

INPUTS = {"a": (0, 1)}


@pytest.fixture
def synced(monkeypatch):
    """For each inode, what it held when it was last synced: a size, or a folder's names."""
    found = {}

    def fsync(descriptor):
        state = os.fstat(descriptor)
        folder = stat.S_ISDIR(state.st_mode)
        found[state.st_ino] = os.listdir(descriptor) if folder else state.st_size

    monkeypatch.setattr(os, "fsync", fsync)
    return found


def is_safe(path, synced):
    state = path.stat()
    named = path.name in synced.get(path.parent.stat().st_ino, ())
    return named and (path.is_dir() or synced.get(state.st_ino) == state.st_size)


def refuse(monkeypatch, number):
    def fsync(descriptor):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_saved_file_is_synced_with_its_name(tmp_path, synced):
    ms.Design.from_inputs(INPUTS, 10).save(tmp_path / "design.nc")
    write_atomically(tmp_path / "pieces", iter([b"a", b"b"]))
    assert is_safe(tmp_path / "design.nc", synced) and is_safe(tmp_path / "pieces", synced)


def test_a_file_that_did_not_reach_the_disk_replaces_none(tmp_path, monkeypatch):
    (path := tmp_path / "fit").write_bytes(b"old")
    refuse(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match=r"Cannot write .*fit"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP, errno.EBADF])
def test_a_file_system_that_cannot_sync_is_still_written_to(tmp_path, monkeypatch, number):
    refuse(monkeypatch, number)
    write_atomically(tmp_path / "fit", b"new")
    journal.Writer(tmp_path / "runs", {}).close()
    assert (tmp_path / "fit").read_bytes() == b"new" and len(os.listdir(tmp_path / "runs")) == 1


def test_a_new_store_is_synced_with_the_folders_that_lead_to_it(tmp_path, synced):
    writer = journal.Writer(store := tmp_path / "new" / "runs", {})
    assert all(is_safe(path, synced) for path in (writer.path, store, store.parent))
    writer.close()
    writer.write([{"index": 0}])  # a run that an executor finishes after Ctrl-C
    assert is_safe(writer.path, synced)


def test_short_runs_are_synced_though_no_later_write_comes(tmp_path, synced, monkeypatch):
    monkeypatch.setattr(journal, "SYNC_SECONDS", 0.01)
    writer, fsync, done = journal.Writer(tmp_path, {}), os.fsync, threading.Semaphore(0)
    monkeypatch.setattr(os, "fsync", lambda descriptor: fsync(descriptor) or done.release())
    for index in range(2):
        writer.write([{"index": index}])
        assert done.acquire(timeout=60) and is_safe(writer.path, synced)
    writer.close()
