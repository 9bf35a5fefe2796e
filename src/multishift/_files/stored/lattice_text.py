"""Write a generating vector in LDData's form."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks, endings
from ..._core.files import PathLike, write_atomically
from ..._core.version import __version__


def write_lattice(path: PathLike | None, g: ArrayLike, N: int) -> None:
    """Write a generating vector to a text file in LDData's form, which `read_lattice` reads.

    Args:
        path: The file to write. An existing file is replaced atomically. None prints the text.
        g: The generating vector, as d integers from 0 to N - 1.
        N: The number of lattice points.

    Example:
        >>> ms.write_lattice("lattice.txt", ms.cbc(ms.Space(d=3), N=101), N=101)
        >>> ms.read_lattice("lattice.txt").g.tolist()
        [1, 39, 27]
    """
    endings.format_to_write(path, endings.TEXT)
    N = checks.integer("N", N, 2, 2**62)
    components = [checks.integer("Each g", c, 0, N - 1) for c in np.ravel(g).tolist()]
    header = (
        f"# lattice\n# Written by multishift {__version__}\n{len(components)} # dimensions\n"
        f"{N} # points\n# components of the generating vector, from j = 1:"
    )
    write_atomically(path, "\n".join([header, *map(str, components), ""]).encode())
