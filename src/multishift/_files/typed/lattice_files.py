"""Files that hold a generating vector."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.files import PathLike, write_atomically
from ..._core.streams import source_name
from ..._core.text import read_text
from ..._core.types import Array
from ..._core.version import __version__
from .typed_vectors import find_vector


class Lattice(NamedTuple):
    """A generating vector, and its N if the file gives one."""

    g: Array
    N: int | None


def read_lattice(path: PathLike) -> Lattice:
    """Read a generating vector.

    The forms are LDData's (a line "# lattice", then d, N and one component a line), LatNet
    Builder's (the same without that line), two columns (j and g_j), a plain list, and named
    numbers such as `N = 1021` and `g = [1, 374, 220]`. A file that fits two forms is refused.
    """
    name, text = source_name(path), read_text(path)
    kind = re.match(r"\s*#\s*(\w+)\s*\n", text)
    if kind and kind[1].lower() in ("dnet", "plattice", "sobol", "soboljk"):
        raise ValueError(f"{name} describes a {kind[1]!r}, not a rank-1 lattice.")
    marked = (kind and kind[1].lower() == "lattice") or re.search(
        r"^[ \t]*\d+[ \t]*#.*\bdim", text, re.MULTILINE | re.IGNORECASE
    )
    g, N = find_vector(text, name, bool(marked))
    return Lattice(np.array(g), N)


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
