"""The sizes through which a design grows when a fit chooses its points.

The study imports this, so it must stay light.
"""

FIRST = 0.4  # of the budget, on lattices: a fit to fewer runs would lead the others astray
_LEAST = 20  # runs that can lead at all
_GROWTH = 0.17  # of the runs so far, in each batch. That makes six, and more gain little.


def first_round(budget: int, workers: int = 1) -> int:
    """The number of runs before any are chosen."""
    return _whole(0, max(_LEAST, FIRST * budget), budget, workers)


def next_round(done: int, budget: int, workers: int = 1) -> int:
    """The number of runs in all, after the next batch."""
    return _whole(done, _GROWTH * done, budget, workers)


def _whole(done: int, wanted: float, budget: int, workers: int) -> int:
    """The runs after a batch that gives every worker as many. A small rest joins the batch."""
    count = workers * max(1, round(wanted / workers))
    return budget if (done + count) * (1 + _GROWTH / 2) > budget else done + count
