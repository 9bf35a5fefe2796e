"""Files that hold a generating vector."""

import os
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.files import PathLike, write_atomically
from .._core.text import read_text, typed_number
from .._core.types import Array
from .._core.version import __version__


class Lattice(NamedTuple):
    """A generating vector, and its N if the file gives one."""

    g: Array
    N: int | None


def read_lattice(path: PathLike) -> Lattice:
    """Read a generating vector.

    The forms are LDData's (a line "# lattice", then d, N and one component a line), LatNet
    Builder's (the same without that line), two columns (j and g_j) and a plain list.
    """
    name, text = os.fspath(path), read_text(path)
    kind = re.match(r"\s*#\s*(\w+)\s*\n", text)
    if kind and kind[1].lower() in ("dnet", "plattice", "sobol", "soboljk"):
        raise ValueError(f"{name} describes a {kind[1]!r}, not a rank-1 lattice.")
    rows = _rows(name, text)
    if len(rows) > 1 and all(len(row) == 2 for row in rows):
        index, g = np.array(rows).T
        if sorted(index - index.min()) != list(range(len(rows))) or index.min() > 1:
            raise ValueError(f"{name} has two columns, so the first must count 1, 2, 3, ...")
        return Lattice(g[np.argsort(index)], None)
    numbers = [number for row in rows for number in row]
    if not numbers:
        raise ValueError(f"{name} holds no generating vector.")
    if len(rows) > 1 and len(rows[0]) > 2 and [row[0] for row in rows[:2]] == [1, 2]:
        raise ValueError(f"{name} has {len(rows[0])} columns. Keep only j and g_j.")
    d, g = numbers[0], numbers[2:]
    marked = (kind and kind[1].lower() == "lattice") or re.search(
        r"^\s*\d+\s*#.*\bdim", text, re.MULTILINE | re.IGNORECASE
    )
    # A plain list begins with g_1, which is almost always 1. A header has it in third place.
    plausible = bool(g) and len(rows[0]) == 1 and max(g) < numbers[1]
    if not (
        marked
        or (plausible and (g[0] == 1 if d > 1 else g == [1]))
        or (plausible and d == len(g) > 1)
    ):
        return Lattice(np.array(numbers), None)
    if len(g) != d or not g:
        raise ValueError(
            f"{name} announces {d} components but holds {len(g)}. Is it cut short? "
            "The first two numbers must be d and N."
        )
    return Lattice(np.array(g), numbers[1])


def lattice_text(g: ArrayLike, N: int) -> str:
    """A generating vector in LDData's form."""
    N = checks.integer("N", N, 2, 2**62)
    components = [checks.integer("Each g", c, 0, N - 1) for c in np.ravel(g).tolist()]
    header = [
        "# lattice",
        f"# Written by multishift {__version__}",
        f"{len(components)} # dimensions",
        f"{N} # points",
        "# components of the generating vector, from j = 1:",
    ]
    return "\n".join([*header, *map(str, components), ""])


def write_lattice(path: PathLike, g: ArrayLike, N: int) -> None:
    """Write a generating vector in LDData's form. An existing file is replaced atomically."""
    write_atomically(path, lattice_text(g, N).encode())


def _rows(name: str, text: str) -> list[list[int]]:
    rows: list[list[int]] = []
    for number, line in enumerate(text.split("\n"), 1):
        content = re.sub(r"^\s*\w+\s*=", "", line.partition("#")[0])  # as in g = [1, 2]
        words = re.findall(r"[^\s,;|\"'()\[\]{}]+", content)
        if not words or (not rows and not re.match(r"[-+.\d]", words[0])):  # a title
            continue
        try:
            rows.append([checks.integer("It", typed_number(word), 0, 2**62) for word in words])
        except ValueError as error:
            raise ValueError(f"{name}, line {number}: {error}") from None
        if any(re.fullmatch(r"0\d\d|\d+\.\d00|\d+\.000", word) for word in words):
            raise ValueError(f"{name}, line {number}: write numbers without thousands separators.")
    return rows
