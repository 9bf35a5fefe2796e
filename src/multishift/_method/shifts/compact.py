"""The fewest shifts that still give Lemma 4's bounds, checked on the eigenvalues themselves.

For S = R, R + 1, ... the shifts descend a penalty on the eigenvalues that are out of bounds, over
the shapes that are near the bounds. Every step is rounded to a coarse grid, so rounding errors do
not build up, and every machine takes the same path.
"""

import math

import numpy as np

from ..._core.threads import serial_blas
from ..._core.types import Array
from .. import random
from ..frequencies.fibers import Fibers
from ..space.phases import characters
from .gram import ShiftSet, extreme_eigenvalues

_STARTS = 2  # starting points for each S
_ROUNDS = 20  # checks of all shapes for each start
_STEPS = 40  # descent steps between checks
_WATCHED_ENTRIES = 2**16  # bounds the work of one step
_MARGIN = 0.15  # aim this far inside the bounds, as a part of the room that they leave


def compact_shifts(fibers: Fibers, t: float, fallback: ShiftSet) -> ShiftSet:
    """Shifts with lambda_min >= (1 - t) S and kappa <= (1 + t) / (1 - t), at most `fallback`'s."""
    S = fibers.R
    with serial_blas():
        while len(fallback) > S:
            for start in range(_STARTS):
                points, hopeless = _search(fibers, t, S, start)
                if points is not None:
                    return ShiftSet.shared(points, "compact")
                if hopeless:
                    break
            S += max(1, (S - fibers.R) // 4)
    return ShiftSet.shared(fallback.points, "compact")


def _needed(greatest: Array, t: float) -> Array:
    """The least eigenvalue that satisfies both bounds."""
    return (1 - t) * np.maximum(1, greatest / (1 + t))


def _search(fibers: Fibers, t: float, S: int, start: int) -> tuple[Array | None, bool]:
    """Shifts that pass, if any are found, and whether another start is a waste of time."""
    points = random.uniform((S, fibers.frequencies.d), 4, S, start)
    margin = _MARGIN * min(t, 1 - t)
    watched = np.zeros(len(fibers.models), dtype=bool)
    pace = 1.0
    for _ in range(_ROUNDS):
        least, greatest = extreme_eigenvalues(fibers, ShiftSet.shared(points, "compact"))
        room = np.round(least - _needed(greatest, t), 9)
        if room.min() > 0:
            return points, False
        worst = np.argsort(room, kind="stable")[: max(8, _WATCHED_ENTRIES // (4 * S * fibers.R))]
        watched[worst[room[worst] < 6 * margin]] = True
        points, shortfall = _descend(fibers, fibers.models[watched], points, t, margin, pace)
        if shortfall > 2 * margin and pace == 1:
            return None, shortfall > 4 * margin
        # Long steps get out of a corner, but upset the shapes that are not watched.
        pace = min(1, 2 * pace) if shortfall > margin else max(1 / 8, pace / 2)
    return None, False


def _descend(
    fibers: Fibers, residues: Array, points: Array, t: float, margin: float, pace: float
) -> tuple[Array, float]:
    """Adam steps on the given fibers. Returns the best shifts, and how far they miss the aim."""
    groups = []
    for length in np.unique(fibers.lengths[residues]):
        members = fibers.members(residues[fibers.lengths[residues] == length])
        k = members.dense().reshape(-1, length, members.d).astype(float)
        groups.append((members, k - k.mean(axis=1, keepdims=True)))
    # A step of one unit on every axis turns a typical phase by about a fifth of a radian.
    centred = np.concatenate([k.reshape(-1, k.shape[2]) for _, k in groups])
    varies = abs(centred) > 1e-9
    spread = np.sqrt((centred**2).sum(axis=0) / np.maximum(1, varies.sum(axis=0)))
    busy = varies.sum(axis=1).mean()
    unit = 2.0 ** -np.round(np.log2(32.1 * np.maximum(spread, 0.5) * math.sqrt(max(busy, 1))))
    mean = np.zeros_like(points)
    square = np.zeros_like(points)
    best = points, math.inf
    for step in range(_STEPS):
        gradient = np.zeros_like(points)
        shortfall = 0.0
        for members, k in groups:
            columns = characters(members, points).reshape(*k.shape[:2], -1)
            gram = columns.conj() @ columns.transpose(0, 2, 1) / len(points)
            values, vectors = np.linalg.eigh(gram)
            deficit = np.maximum(0, _needed(values[:, -1:], t) + margin - values)
            shortfall = max(shortfall, round(float(deficit.max()), 9))
            pull = (vectors * deficit[:, None]) @ vectors.conj().transpose(0, 2, 1)
            turn = ((pull.transpose(0, 2, 1) @ columns).conj() * columns).imag
            gradient += turn.reshape(-1, len(points)).T @ k.reshape(-1, k.shape[2])
        if shortfall < best[1]:
            best = points, shortfall
        if shortfall < margin / 2:
            break
        gradient = np.round(gradient * unit * 2.0**24)
        mean = 0.75 * mean + 0.25 * gradient
        square = 0.875 * square + 0.125 * gradient**2
        move = np.round(64 * (1 - step / _STEPS) * mean / np.sqrt(square + 1)) / 32
        points = (points - pace * unit * move) % 1.0
    return best
