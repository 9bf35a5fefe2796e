"""The files of a store. docs/storage.md has their layout.

Each writer appends lines to a file of its own, so none needs a lock, and a kill or a full disk can
cut only the last line. Every line is a JSON object with a checksum.
"""

import contextlib
import json
import math
import os
import secrets
import tempfile
import threading
import time
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._core.files import make_folder, sync, sync_path
from .._core.version import __version__
from .._core.warning import warn
from .._outputs.curves import as_json, from_json
from .run import Outcome, Run

FORMAT_VERSION = 5
PATTERN = "runs-*.jsonl"
RESERVE = 2**16  # bytes that a writer sets aside, for the runs in flight when the disk fills
SYNC_SECONDS = 1.0  # the most work that a power cut may cost. Each sync takes milliseconds.
_TAIL = len(b',"crc":"12345678"}')
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)
Entry = dict[str, Any]


def _encode(entry: Entry) -> bytes:
    """An entry as a line. Its checksum is the CRC-32 of all that stands before the last comma."""
    body = _ENCODER.encode(entry).encode()[:-1]
    return b'%s,"crc":"%08x"}\n' % (body, zlib.crc32(body))


def entry_of(run: Run) -> Entry:
    """A run as an entry, without the fields that are empty."""
    entry = {"index": run.at, "x": run.x, "finished": run.finished}
    fields = run.outcome._asdict() | {"names": tuple(as_json(run.outcome.names)), "reads": None}
    entry |= {key: item for key, item in fields.items() if item not in ("", None, ())}
    if "value" in entry:
        value = np.asarray(entry["value"])
        entry["value"] = _with_null(value.real.tolist())
        if np.iscomplexobj(value):
            entry["value_imag"] = _with_null(value.imag.tolist())
        elif np.isinf(value).any():
            entry["infinite"] = np.where(np.isinf(value), np.sign(value), 0).tolist()
    return entry


def run_of(entry: Entry) -> Run:
    """The inverse of `entry_of`, with NaN for a null that was not infinite."""
    fields = {key: entry[key] for key in Outcome._fields if key in entry}
    if "names" in fields:
        fields["names"] = from_json(fields["names"])
    if "value_imag" in entry:
        real, imag = (np.array(entry[key], dtype=float) for key in ("value", "value_imag"))
        fields["value"] = (real + 1j * imag).tolist()
    elif "value" in entry and entry["status"] != "ok":
        signs, value = np.array(entry.get("infinite", 0)), np.array(entry["value"], dtype=float)
        fields["value"] = np.where(signs, np.copysign(np.inf, signs), value).tolist()
    return Run(entry["index"], entry["x"], entry["finished"], Outcome(**fields))


def _with_null(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_with_null, value))
    return value if math.isfinite(value) else None


class Reader:
    """One file, read as far as it has been written."""

    def __init__(self, path: Path) -> None:
        self.path, self._offset = path, 0
        self.header: Entry | None = None

    def new_entries(self) -> list[Entry]:
        """The entries after the header that were written since the last call."""
        # Only opening a file tells NFS to look again: the size that `stat` gives may be old.
        with self.path.open("rb") as file:
            file.seek(self._offset)
            content = file.read()
        content = content[: content.rfind(b"\n") + 1]
        self._offset += len(content)
        lines = list(filter(None, content.splitlines()))
        if lines and self.header is None:
            self._check_version(lines[0])
        sound = [line for line in lines if b"%08x" % zlib.crc32(line[:-_TAIL]) == line[-10:-2]]
        entries: list[Entry] = json.loads(b"[%s]" % b",".join(sound))
        if entries and self.header is None:
            if "format_version" not in entries[0]:
                raise ValueError(
                    f"The first line of {self.path} is damaged, so its runs cannot be told from "
                    "another function's. Copy the file again, or move it out of the store."
                )
            self.header = entries.pop(0)
        lost = len(lines) - len(sound)
        if lost:
            warn(f"{self.path} has {lost:,} damaged or altered lines. Their runs count as missing.")
        return entries

    def _check_version(self, line: bytes) -> None:
        try:
            version = int(json.loads(line)["format_version"])
        except (ValueError, KeyError, TypeError):
            return
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{self.path} has the newer format version {version}, and multishift "
                f"{__version__} reads up to {FORMAT_VERSION}. Upgrade multishift."
            )


class Writer:
    """A new file. If the disk fills, `fault` says so, and no entry is dropped."""

    def __init__(self, folder: Path, header: Entry) -> None:
        stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
        self.path = folder / PATTERN.replace("*", f"{stamp}-{secrets.token_hex(6)}")
        self.fault: OSError | None = None
        marks = {"multishift_kind": "runs", "format_version": FORMAT_VERSION}
        self.header = marks | {"package_version": __version__} | header
        self._reserve: IO[bytes] | None = None
        self._waiting, self._size = _encode(self.header), 0
        self._timer: threading.Timer | None = None  # while something is not synced
        self._closed = False
        self._lock = threading.Lock()
        try:
            make_folder(folder)
            self._append(True)
            sync_path(folder)
            self._reserve = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
            self._reserve.write(os.urandom(RESERVE))  # zeros may take no room
        except OSError as error:
            self._release()
            raise _unwritable(folder, error) from None

    def write(self, entries: Iterable[Entry], costly: bool = False) -> None:
        """Append entries. They reach the disk within a second, or at once if `costly`."""
        with self._lock:
            self._waiting += b"".join(map(_encode, entries))
            try:
                self._append(costly or self._closed)
            except OSError as error:
                self.fault = error
                self._release()
                with contextlib.suppress(OSError):
                    self._append(True)

    def close(self) -> None:
        """Raise the fault, if there was one, and say where the unwritten entries are."""
        self._release()
        self._closed = True
        self.write([])
        if self.fault:
            raise _unwritable(self.path.parent, self.fault, self._rescue()) from None

    def _append(self, synced: bool) -> None:
        # In place of what a failed write may have left, which is the start of the same bytes.
        flags = os.O_WRONLY | getattr(os, "O_BINARY", 0) | (0 if self._size else os.O_CREAT)
        with open(os.open(self.path, flags, 0o666), "wb") as file:
            file.seek(self._size)
            file.write(self._waiting)
            if synced:
                file.flush()
                sync(file.fileno())
        self._size, self._waiting = self._size + len(self._waiting), b""
        if synced and self._timer:
            self._timer.cancel()
            self._timer = None
        elif not (synced or self._timer):
            self._timer = threading.Timer(SYNC_SECONDS, self.write, ([], True))
            self._timer.daemon = True
            self._timer.start()

    def _release(self) -> None:
        if self._reserve and not self._reserve.closed:
            with contextlib.suppress(OSError), self._reserve:
                self._reserve.truncate(0)

    def _rescue(self) -> str:
        if not self._waiting:
            return ""
        content = _encode(self.header) + self._waiting
        try:
            handle, name = tempfile.mkstemp(".jsonl", "runs-")
            with open(handle, "wb") as file:
                file.write(content)
            sync_path(Path(name))
            sync_path(Path(name).parent)
        except OSError:
            return f" First save these last runs there as runs-last.jsonl:\n{content.decode()}"
        return f" First move {name} there, which holds the last runs."


def _unwritable(folder: Path, error: OSError, more: str = "") -> OSError:
    """The error for a store that cannot be written."""
    return OSError(
        error.errno,
        f"Cannot write to {folder}: {error.strerror}. The runs so far are kept. Free some disk "
        f"space or make the folder writable, and run again.{more}",
    )
