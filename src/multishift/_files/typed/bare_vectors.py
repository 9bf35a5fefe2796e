"""Tell d, N and g apart in rows of numbers that have no names.

A generating vector almost always begins with 1, so whatever stands before a 1 is suspect.
"""

from ..._core import checks
from ..._core.primes import is_prime

Rows = list[list[int]]
CURE = "Write `N = 1021` on one line, and `g = 1, 374, 220` on the next."


def bare_vector(rows: Rows, name: str, marked: bool, headings: int) -> tuple[list[int], int | None]:
    """g, and N if it is there.

    `marked` says that d and N come first. `headings` counts the words of a header that names N.
    """
    rows = rows if marked else _without_pandas_numbering(rows)
    numbers, lengths = [number for row in rows for number in row], [len(row) for row in rows]
    doubt = ValueError(f"{name} does not show which of its numbers are d, N and g. {CURE}")
    first, second, g = numbers[0], numbers[min(1, len(numbers) - 1)], numbers[2:]
    pairs, apart = len(rows) > 1 and set(lengths) == {2}, len(rows) > 1 and lengths[0] <= 2
    below, unit = bool(g) and max(g) < second, g[:1] == [1]
    if marked or (below and first == len(g) and (unit or (apart and not pairs and first > 1))):
        if pairs and first == 2 and not marked:
            raise doubt  # or j and g_j, out of order
        if marked or apart or first > 1:
            check_count(first, g, name)
            return g, second
    if headings == lengths[0] > 1:
        raise doubt
    if pairs:
        return two_columns(rows, name), None
    if len(rows) > 1 and lengths[0] > 2 and [row[0] for row in rows[:2]] in ([1, 2], [0, 1]):
        raise ValueError(f"{name} has {lengths[0]} columns. Keep only j and g_j.")
    if below and unit and apart and first > 1:
        check_count(first, g, name)
    if unit and apart and second == len(g) and first > max(g):
        return g, first
    if not first or (first != 1 and 1 in numbers[1:3]) or _is_no_list(rows, lengths):
        raise doubt
    return numbers, None


def two_columns(rows: Rows, name: str) -> list[int]:
    """From rows of j and g_j, in any order."""
    places = sorted(row[0] for row in rows)
    counting = places[0] <= 1 and places == list(range(places[0], places[0] + len(rows)))
    if not counting or any(len(row) != 2 for row in rows):
        raise ValueError(f"{name} has two columns, so the first must count 1, 2, 3, ... {CURE}")
    return [row[1] for row in sorted(rows)]


def check_count(d: int, g: list[int], name: str) -> None:
    """Refuse a vector of another length than the file says."""
    if len(g) != d or not g:
        raise ValueError(
            f"{name} announces {d} components but holds {len(g)}. Is it cut short? If not, name "
            f"the numbers. {CURE}"
        )


def _without_pandas_numbering(rows: Rows) -> Rows:
    """It heads its columns 0, 1, ..., and may number the rows too."""
    top, rest = rows[0], rows[1:]
    if not rest or top != list(range(len(top))):
        return rows
    if all(len(row) == len(top) + 1 for row in rest):
        return [rest[0][1:]] if len(top) > 1 and len(rest) == 1 else rest
    return rows if len(top) == 2 else rest


def _is_no_list(rows: Rows, lengths: list[int]) -> bool:
    """Whether the lines are uneven, or hold a second vector, or a last number that may be N."""
    if len(rows) < 2:
        return False
    uneven = lengths[0] <= 2 and max(lengths) > lengths[0]
    counting = rows[0] == list(range(1, lengths[0] + 1))
    twice = lengths[0] == lengths[1] > 1 and (rows[1][0] == 1 or counting)
    last = rows[-1][0]
    alone = lengths[0] > 1 and lengths[1:] == [1] and max(rows[0]) < last <= checks.MAX_N
    return uneven or twice or (alone and (last.bit_count() == 1 or is_prime(last)))
