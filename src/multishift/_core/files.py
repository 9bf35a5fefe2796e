"""Write files atomically, and so that they outlast a power cut."""

import contextlib
import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

PathLike = str | os.PathLike[str]
_LOST = errno.EIO, errno.ENOSPC, errno.EDQUOT  # any other error says that there is no syncing here


def _partial_name(path: Path) -> Path:
    """A hidden name beside `path` for something that is still being written."""
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.partial")


def sync(descriptor: int) -> None:
    """Wait until an open file is on the disk, where the file system can tell."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno in _LOST:
            raise


def sync_path(path: Path) -> None:
    """Wait until a file's content, or the names in a folder, are on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and some may only be written to
        return
    try:
        sync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Make a folder and any missing parents, so that they outlast a power cut.

    Args:
        folder: The folder, which may exist.

    Example:
        >>> io.make_folder(Path("results/today"))
    """
    if not folder.parent.exists():
        make_folder(folder.parent)
    folder.mkdir(exist_ok=True)
    sync_path(folder.resolve().parent)


def link_atomically(path: Path, target: Path) -> None:
    """Give a file a second name, or else copy it, so that the new file outlasts a power cut.

    Args:
        path: The file.
        target: Its second name, which replaces any file there. Its folder is made if need be.

    Example:
        >>> io.write_atomically("notes.txt", b"kept")
        >>> io.link_atomically(Path("notes.txt"), Path("archive/notes.txt"))
    """
    make_folder(target.parent)
    partial = _partial_name(target)
    try:
        os.link(path, partial)
    except OSError:
        shutil.copyfile(path, partial)
    sync_path(partial)
    partial.replace(target)
    sync_path(target.parent)


def write_atomically(
    path: PathLike | None, content: bytes | memoryview | Iterable[bytes], durable: bool = True
) -> None:
    """Write a file so that, after any fault, it holds its old content or all of the new.

    The bytes go to a hidden file beside it, whose name ends in `.partial`, which then replaces it.

    Args:
        path: The file to write, or None for standard output.
        content: The bytes, whole or in pieces.
        durable: False spares the wait for the disk. A power cut may then leave the file short.

    Example:
        >>> io.write_atomically("notes.txt", [b"all ", b"or nothing"])
        >>> Path("notes.txt").read_text()
        'all or nothing'
    """
    pieces = [content] if isinstance(content, bytes | memoryview) else content
    if path is None:
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()
        return
    target = Path(os.path.realpath(path))
    partial = _partial_name(target)
    device = os.path.exists(path) and not os.path.isfile(path)  # it or a pipe cannot be replaced
    try:
        with open(path if device else partial, "wb") as file:
            file.writelines(pieces)
            if device:
                return
            if durable:
                file.flush()
                sync(file.fileno())
        partial.replace(target)
        if durable:
            sync_path(target.parent)
    except OSError as error:
        cures = {
            errno.ENOSPC: "The disk is full: free some space and try again.",
            errno.EDQUOT: "The disk quota is used up: free some space and try again.",
            errno.ENOENT: "Its folder does not exist: create it, or choose another path.",
        }
        cure = cures.get(error.errno or 0, f"{error.strerror}.")
        raise OSError(error.errno, f"Cannot write {path}. {cure}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
