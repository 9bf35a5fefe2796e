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
    """A generating vector and its lattice size, as `read_lattice` returns them.

    It unpacks as `g, N`.

    Example:
        >>> ms.write_lattice("lattice.txt", [1, 39, 27], N=101)
        >>> ms.read_lattice("lattice.txt").N
        101
    """

    g: Array
    """The generating vector, as integers in shape `(d,)`."""
    N: int | None
    """The number of lattice points, or None if the file does not give it."""


def read_lattice(path: PathLike) -> Lattice:
    """Read a generating vector from a text file.

    The file may have any of these forms:

    - LDData's form, with the line `# lattice`, then d, N and one component on each line.
    - LatNet Builder's form, which is the same without the first line.
    - Two columns, with the number j and the component `g_j`.
    - A plain list of the components.
    - Named numbers, such as `N = 1021` and `g = [1, 374, 220]`.

    Args:
        path: The file to read.

    Returns:
        A `Lattice`, which unpacks as `g, N`. The vector has shape `(d,)`, and `N` is None if the
        file does not give it.

    Raises:
        ValueError: If the file fits none of the forms, or could be read in two of them.

    Example:
        >>> ms.write_lattice("lattice.txt", [1, 39, 27], N=101)
        >>> g, N = ms.read_lattice("lattice.txt")
        >>> g.tolist(), N
        ([1, 39, 27], 101)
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
    """Write a generating vector to a text file in LDData's form, which `read_lattice` reads.

    Args:
        path: The file to write. An existing file is replaced atomically.
        g: The generating vector, as d integers from 0 to N - 1.
        N: The number of lattice points.

    Example:
        >>> ms.write_lattice("lattice.txt", ms.cbc(ms.Space(d=3), N=101), N=101)
        >>> ms.read_lattice("lattice.txt").g.tolist()
        [1, 39, 27]
    """
    write_atomically(path, lattice_text(g, N).encode())
