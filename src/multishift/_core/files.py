"""Write files atomically."""

import contextlib
import errno
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

PathLike = str | os.PathLike[str]
PARTIAL_SUFFIX = ".partial"


def partial_name(path: Path) -> Path:
    """A hidden name beside `path` for something that is still being written."""
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")


def write_atomically(path: PathLike, content: bytes | memoryview | Iterable[bytes]) -> None:
    """After any fault, `path` holds either what it held before or all of `content`."""
    target = Path(os.path.realpath(path))
    partial = partial_name(target)
    device = os.path.exists(path) and not os.path.isfile(path)  # it or a pipe cannot be replaced
    try:
        written = Path(path) if device else partial
        if isinstance(content, bytes | memoryview):
            written.write_bytes(content)
        else:
            with written.open("wb") as file:
                file.writelines(content)
        if not device:
            partial.replace(target)
    except OSError as error:
        cures = {
            errno.ENOSPC: "The disk is full: free some space and try again.",
            errno.EDQUOT: "The disk quota is used up: free some space and try again.",
            errno.ENOENT: "Its folder does not exist: create it, or choose another path.",
        }
        cure = cures.get(error.errno or 0, f"{error.strerror}.")
        raise OSError(error.errno, f"Cannot write {os.fspath(path)}. {cure}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
