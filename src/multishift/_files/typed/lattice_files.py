"""Read a generating vector, as a person or a program wrote it."""

import re
from typing import NamedTuple

import numpy as np

from ..._core import checks
from ..._core.files import PathLike
from ..._core.streams import read_bytes, source_name
from ..._core.text import parse_number
from ..._core.types import Array
from ..tables.opening import text_of
from ..tables.text import text_table

# Comments, and what NumPy, pandas and R print around numbers.
_NOISE = re.compile(
    r"(?m)([#%]|//|^Name:|^```).*|dtype\W+\w+|\b(np\.)?(array|int\d+|c)(?=\()|"
    r"^\[\d+\] |\A,?0$|^ *- "
)
_SIZE = r"""\b{}\b["']? *(?:[=:,]|<-| ) *(\d(?:[\d^*.]|,\d)*)"""
_VECTOR = re.compile(r"""\b[gz]\b["']? *(?:[=:]|<-|,(?=1\b))([-\s\d,;^*.()\[\]]*)""")
_HEADER = re.compile(r"(?im)^(?=.*\bj\b)(?=.*\bg\b|\W*j\W*$)[^\d\n]*$")
_CURE = "Write `N = 1021` on one line, and `g = 1, 374, 220` on the next."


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
    name = source_name(path)
    text = text_of(read_bytes(path), name)
    try:
        g, N, d = _vector(text)
        if not g or d not in ([], [len(g)]):
            raise ValueError(
                f"It announces {d[0] if d else 'some'} components, but holds {len(g)}."
            )
    except ValueError as error:
        raise ValueError(f"{name}: {error} {_CURE}") from None
    return Lattice(np.array(g), N[0] if N else None)


def _vector(text: str) -> tuple[list[int], list[int], list[int]]:
    """The components, and N and d in a list each, which is empty if they are not given."""
    if re.match(r"(?i)\s*#\s*(dnet|plattice|sobol\w*)\s*\n", text):
        raise ValueError("It does not describe a rank-1 lattice.")
    marked = re.match(r"\s*# *lattice\s", text)
    # A list in brackets, or one that R printed, may go over several lines.
    listed = re.match(r"[^\]]*\][^\]\d]*(int\d+\))?\s*$|\[1\]", text)
    text = _NOISE.sub("", text)
    if _HEADER.search(text):
        columns = text_table(text, "Its table", ["j", "g"], ".").find(["j", "g"])
        text = "\n".join(f"{j} {g}" for j, g in np.c_[columns[0].numbers, columns[1].numbers])
    N, d = (_integers(" ".join(re.findall(_SIZE.format(key), text))) for key in ("[Nn]", "d"))
    named = _VECTOR.findall(text)
    if max(map(len, (N, d, named))) > 1:
        raise ValueError("It must give N, d and g once each, and N without separators.")
    rows = [_integers(line) for line in named or text.split("\n") if re.match(r"\W*\d", line)]
    numbers = [number for row in rows for number in row]
    lengths = set(map(len, rows))
    places = sorted(numbers[::2])
    if lengths == {2} and len(rows) > 1 and places[0] < 2 and set(np.diff(places)) == {1}:
        return [row[1] for row in sorted(rows)], N, d  # a column of j beside one of g_j
    g = numbers[2:]
    sized = g and max(g) < numbers[1] and (g[0] == 1 or numbers[0] == len(g) > 1)
    if (marked or sized) and not named:
        return g, numbers[1:2], numbers[:1]
    # A generating vector almost always begins with 1, so whatever else comes first is suspect.
    if named or (
        numbers[:1] == [1] and (listed or (len(rows) == 1 and "]" not in text) or lengths == {1})
    ):
        return numbers, N, d
    raise ValueError("It does not show which of its numbers are d, N and g.")


def _integers(text: str) -> list[int]:
    words = re.findall(r"""[^\s,;|"'()\[\]]+""", text)
    return [checks.integer("A number", parse_number(word), 0, 2**62) for word in words]
