"""Files, pipes and standard input. Each is opened once, since a pipe cannot be read again."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import BinaryIO

from . import memory
from .files import PathLike


def source_name(path: PathLike) -> str:
    """What messages call a file. `-` is standard input."""
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file in which one can seek. `-` is standard input."""
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        if file.seekable() and not file.tell():
            yield file
        else:
            yield io.BytesIO(read_all(file, source_name(path)))


def read_all(file: BinaryIO, name: str) -> bytes:
    """The rest of an open file. An endless stream is refused before it fills the memory."""
    content = io.BytesIO()
    while content.write(file.read(2**24)):
        cure = "Is it the right file? Leave out the columns that are not needed."
        memory.require(5 * content.tell(), f"Reading even the start of {name}", cure)
    return content.getvalue()


def read_bytes(path: PathLike) -> bytes:
    """The whole content of a file, a pipe or standard input."""
    with opened(path) as file:
        return read_all(file, source_name(path))
