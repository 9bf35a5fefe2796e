"""Shift sets, the Gram matrices that they give the fibers, and their certificate."""

from dataclasses import dataclass

import numpy as np

from ..._core.threads import ordered_map, serial_blas
from ..._core.types import Array
from ..frequencies.fibers import Fibers
from ..space.indices import IndexSet
from ..space.phases import characters

_CHUNK = 2**18  # matrix entries per piece of work


@dataclass(frozen=True, eq=False)
class ShiftSet:
    """Shifts of shape (S, d) and the strategy that made them.

    A fiber of length v uses the first v * `group` shifts. Only the probabilistic baseline has a
    group smaller than S.
    """

    points: Array
    strategy: str
    group: int

    @classmethod
    def shared(cls, points: Array, strategy: str) -> "ShiftSet":
        """A set whose every shift is used by every fiber."""
        return cls(points, strategy, len(points))

    def __len__(self) -> int:
        return len(self.points)

    def used_by(self, length: int) -> Array:
        """The shifts that a fiber of this length uses."""
        return self.points[: length * self.group]


@dataclass(frozen=True)
class Certificate:
    """How stable a design's least-squares problems are, as `SeriesDesign.certificate` gives it.

    A fit solves a small least-squares problem for each fiber, which is a set of frequencies that
    one lattice cannot tell apart. Both numbers are 1 at best.

    Attributes:
        lambda_min: The smallest eigenvalue of any fiber's Gram matrix, divided by the number of
            shifts S.
        condition: The largest condition number of any fiber's Gram matrix.
        estimated: False if both numbers were computed for every fiber. True for a cosine design
            from `Design.from_budget`, which is one coupled system. The numbers are then Lanczos
            estimates, which tend to be optimistic.

    Example:
        >>> certificate = ms.Design.from_lattice(ms.Space(d=2), N=31, t=0.5).certificate
        >>> certificate.lambda_min > 0.49, certificate.estimated
        (True, False)
    """

    lambda_min: float
    condition: float
    estimated: bool = False


def shape_chunks(fibers: Fibers, shifts: ShiftSet) -> list[slice]:
    """The shapes, cut into runs of one fiber length and bounded size."""
    lengths = fibers.lengths[fibers.models]
    chunks = []
    for length, low, count in zip(
        *np.unique(lengths, return_index=True, return_counts=True), strict=True
    ):
        step = max(1, _CHUNK // (length * len(shifts.used_by(length))))
        chunks += [slice(i, min(i + step, low + count)) for i in range(low, low + count, step)]
    return chunks


def gram_matrices(fibers: Fibers, shifts: ShiftSet, residues: Array) -> Array:
    """B^H B for some fibers of one length, divided by the number of shifts that they use."""
    length = fibers.lengths[residues[0]]
    used = shifts.used_by(length)
    columns = characters(fibers.members(residues), used).reshape(len(residues), length, -1)
    return np.asarray(columns.conj() @ columns.transpose(0, 2, 1) / len(used))


def extreme_eigenvalues(fibers: Fibers, shifts: ShiftSet) -> Array:
    """Two rows: the smallest and the largest eigenvalue of each shape's Gram matrix."""

    def extremes(chunk: slice) -> Array:
        return np.linalg.eigvalsh(gram_matrices(fibers, shifts, fibers.models[chunk]))[:, [0, -1]]

    with serial_blas():
        return np.concatenate(list(ordered_map(extremes, shape_chunks(fibers, shifts)))).T


def exponential_sums(H: IndexSet, points: Array) -> Array:
    """The mean of exp(2 pi i h . y) over the points y, for each h in H."""
    parts = np.array_split(np.arange(len(H)), 1 + len(H) * len(points) // _CHUNK)
    return np.concatenate([characters(H.take(rows), points).mean(axis=1) for rows in parts])


def certify(fibers: Fibers, shifts: ShiftSet) -> Certificate:
    """Compute the certificate from the spectrum of every fiber shape."""
    least, greatest = extreme_eigenvalues(fibers, shifts)
    if least.min() <= 0:
        return Certificate(0.0, float("inf"))
    return Certificate(float(least.min()), float((greatest / least).max()))
