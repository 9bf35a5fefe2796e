"""Lattices, shifts and frequencies for a given number of samples."""

import math

import numpy as np

from ..._core.jit import kernel
from ..._core.simd import LANES
from ..._core.threads import ordered_map, serial_blas
from ..._core.types import Array
from .. import random
from ..frequencies.fibers import Fibers, group_fibers
from ..frequencies.ranking import cheapest
from ..lattice.cbc import cbc
from ..primes import previous_prime
from ..shifts.gram import ShiftSet, extreme_eigenvalues
from ..solve.cosine_operator import CosineOperator
from ..solve.cosine_solver import CosineSolver
from ..space.indices import IndexSet
from ..space.phases import characters
from ..space.space import Space

BUDGET = "budget"  # the strategy of a budget design
LAMBDA_MIN = 0.02  # every fiber of a Fourier design keeps lambda_min >= 0.02 S
_FOURIER_SHIFTS = 48  # more gain nothing in error, and cost S^2 for each sample
_CHUNK = 64  # residues in one piece of work
_COSINE_SHIFTS = 2 * LANES
_COSINE_FILL = 0.5  # unknowns per sample, at most
_COSINE_PATTERNS = 6  # sign patterns per sample, at most: bounds the work and the conditioning


def budget_lattice(space: Space, budget: int, basis: str) -> tuple[int, Array, Array]:
    """An odd prime N, g and the shifts, with N S <= budget."""
    most = _COSINE_SHIFTS
    if basis == "fourier":
        most = min(_FOURIER_SHIFTS, max(most, math.isqrt(budget)))
    sizes = [(S, previous_prime(budget // S)) for S in range(LANES, most + 1) if budget >= 3 * S]
    fullest = max(S * N for S, N in sizes)
    S, N = max((S, N) for S, N in sizes if 0.97 * fullest <= S * N)
    if space.d == 1:
        # Together the lattices form the equispaced grid, on which the basis is orthogonal.
        # A quarter step off centre, it has no mirror images: the tent folds it onto the midpoints,
        # and a symmetric function's aliases do not cancel in the residual.
        return N, np.ones(1, dtype=np.int64), (np.arange(S)[:, None] + 0.25) / (S * N)
    # Heavy weights make CBC repeat components, which would crowd some residues.
    weights = np.maximum(1 / np.maximum(1, space.gamma.max() / space.gamma), 1e-3)
    weights *= min(1, space.gamma.max(), 0.7 / math.sqrt(math.fsum(weights**2)))
    g = cbc(Space(space.d, 1, weights), N)
    # A small design has too few fibers to average out an unlucky draw, so it tries many.
    draws = [random.uniform((S, space.d), 5, S, N, i) for i in range(min(32, 2**15 // budget) or 1)]
    if len(draws) == 1:
        return N, g, draws[0]
    overlap = _cosine_overlap if basis == "cosine" else _fourier_overlap
    with serial_blas():
        return N, g, draws[int(np.argmin(np.round(overlap(space, N, g, draws), 9)))]


def _fourier_overlap(space: Space, N: int, g: Array, draws: list[Array]) -> list[float]:
    """How nearly dependent the fibers of the leading frequencies are, for each shift set."""
    S = len(draws[0])
    fibers = group_fibers(cheapest(space, N * (_fiber_length(space, S) - 1), 2.0).signed(), g, N)
    least = (extreme_eigenvalues(fibers, ShiftSet.shared(draw, BUDGET))[0] for draw in draws)
    return [float(np.mean(1 / np.maximum(values, LAMBDA_MIN / 4))) for values in least]


def _cosine_overlap(space: Space, N: int, g: Array, draws: list[Array]) -> list[float]:
    """How far the Gram matrix is from the identity on a few probes, for each shift set."""
    S = len(draws[0])
    frequencies = cosine_frequencies(space, N * S)
    probes = random.uniform((max(1, 4096 // (N * S)), len(frequencies)), 7) - 0.5
    solvers = (CosineSolver(CosineOperator(frequencies, N, g, draw)) for draw in draws)
    return [sum(float(np.sum((solver.gram(p) - p) ** 2)) for p in probes) for solver in solvers]


def _fiber_length(space: Space, S: int) -> int:
    """The number v of unknowns in a fiber, whose squared error goes like v^(-2 a) / (1 - v / S).

    That is least at v / S = 2 a / (2 a + 1), and the rate a is about 0.7 alpha in practice. Two
    shifts are set aside for the error estimate, which on a grid needs more.
    """
    fill = min(0.6 if space.d == 1 else 0.8, 1.4 * space.alpha / (1.4 * space.alpha + 1))
    return math.ceil(fill * (S - 2))


def cosine_frequencies(space: Space, samples: int) -> IndexSet:
    """The unknowns of a cosine design. Those of least r fill its first half, quarter, and so on."""
    # Every variable gets its first cosine if the samples allow it at all.
    count = max(int(_COSINE_FILL * samples), min(space.d + 1, int(0.7 * samples)))
    ranked = cheapest(space, count, signs=1.0)
    affordable = np.cumsum(2.0**ranked.lengths) <= _COSINE_PATTERNS * samples
    count = int(affordable.sum())
    # Within each halving of the rank, this order keeps the solver's tables in cache.
    halving = np.frexp(count // np.arange(1, count + 1))[1]
    return ranked.take(np.lexsort((ranked.reach[:count], ranked.lengths[:count], -halving)))


def fourier_fibers(space: Space, N: int, g: Array, shifts: Array) -> Fibers:
    """Fill each residue in rising r, skipping whatever would break the bound on lambda_min."""
    S = len(shifts)
    most = _fiber_length(space, S)
    candidates = cheapest(space, int(1.1 * most * N), signs=2.0).signed()
    residues = candidates.dot(g) % N
    order = np.argsort(residues, kind="stable")
    start = np.searchsorted(residues[order], np.arange(N // 2 + 2))

    def choose(first: int) -> Array:
        """The rows to keep, for a chunk of residues."""
        offsets = start[first : first + _CHUNK + 1]
        rows = order[offsets[0] : offsets[-1]]
        columns = characters(candidates.take(rows), shifts)
        return np.compress(_select(columns, offsets - offsets[0], most), rows)

    with serial_blas():
        chosen = list(ordered_map(choose, range(1, N // 2 + 1, _CHUNK)))
    half = candidates.take(np.concatenate(chosen))
    zero = _zero_fiber(candidates.take(order[: min(start[1], 4 * S)]), shifts, most)
    return group_fibers(zero.joined(half, half.with_values(-half.values)), g, N)


def _zero_fiber(candidates: IndexSet, shifts: Array, most: int) -> IndexSet:
    """The fiber of 0, which is its own negative and so takes k and -k together."""
    dense = candidates.dense()
    chosen = dense[:1]
    for k in dense[1:]:
        if k[np.flatnonzero(k)[0]] > 0 and len(chosen) + 2 <= most:
            trial = np.vstack([chosen, k, -k])
            columns = characters(IndexSet.from_dense(trial), shifts)
            if np.linalg.eigvalsh(columns.conj() @ columns.T)[0] > LAMBDA_MIN * len(shifts):
                chosen = trial
    return IndexSet.from_dense(chosen)


@kernel
def _select(columns: Array, offsets: Array, most: int) -> Array:
    """Mark each column by which the Cholesky factor of Gram / S - LAMBDA_MIN I extends."""
    S = columns.shape[1]
    kept = np.zeros(len(columns), dtype=np.bool_)
    factor = np.zeros((most, most), dtype=np.complex128)
    members = np.zeros(most, dtype=np.int64)
    for r in range(len(offsets) - 1):
        low, high = offsets[r], min(offsets[r + 1], offsets[r] + 2 * S)
        if low == high:
            continue
        gram = np.conj(columns[low:high]) @ columns[low:high].T
        v = 0
        for i in range(high - low):
            pivot = 1 - LAMBDA_MIN * (1 + 1e-6)
            for a in range(v):
                entry = gram[i, members[a]] / S
                for b in range(a):
                    entry -= factor[v, b] * np.conj(factor[a, b])
                factor[v, a] = entry = entry * factor[a, a].real
                pivot -= entry.real**2 + entry.imag**2
            if pivot > 0:
                factor[v, v] = 1 / np.sqrt(pivot)
                members[v] = i
                kept[low + i] = True
                v += 1
                if v == most:
                    break
    return kept
