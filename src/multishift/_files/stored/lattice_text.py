"""Write a generating vector in LDData's form."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks, endings
from ..._core.files import PathLike, write_atomically
from ..._core.version import __version__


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
    endings.format_to_write(path, endings.TEXT)
    write_atomically(path, lattice_text(g, N).encode())
