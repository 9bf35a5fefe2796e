"""Orthonormal polynomials in some smooth coordinate of one input."""

import math
from functools import cache

import numpy as np

from ..._core.types import Array, record
from ..._inputs.discrete import Atoms
from ..._inputs.laws import SCORES, Law
from ..predictors.coordinates import InputScale, logarithm
from .terms import LEVELS

_BENDS = (0.7, 0.9)  # of the sines: 0 would give Chebyshev polynomials, and 1 cosines
_DEGREE = 60  # the limit in a logarithm, and under distributions that are not uniform
SINE_DEGREE = 255  # its recurrence is computed, which takes time like the square of this
_ATOM_DEGREE = 20  # a recurrence on few even values loses its digits at higher ones
_NARROW = 0.01  # a range this narrow against its middle looks the same in the logarithm
_SEEN = 0.2  # the part of a polynomial's square that must lie where there are samples
_FEW_DEGREES = 12  # a coordinate that is left with fewer is no default


@record
class Polynomials(InputScale):
    """p_0 = 1 and p_(k+1) = (a s + b) p_k + c p_(k-1), with (a, b, c) in row k of `recurrence`."""

    recurrence: Array

    def table(self, x: Array, top: int, scale: Array | float = 1.0) -> Array:
        """scale * p_k(x) for k up to `top`, in shape (top + 1, len(x))."""
        s = self.argument(x)
        table = np.zeros((top + 2, len(x)))
        table[1] = scale
        for k, (a, b, c) in enumerate(self.recurrence[:top].tolist()):
            table[k + 2] = (a * s + b) * table[k + 1] + c * table[k]
        return table[1:]


def fitting_rule(law: Law, degree: int) -> tuple[Array, Array]:
    """Nodes and weights of the measure under which a fit's weighted samples fall."""
    if law.atoms:
        return law.atoms.values, law.atoms.masses
    if not law.uniform:
        return _trapezoids(law, SCORES[::8])
    count = 2 * degree + 128
    inward = np.sin((np.arange(count) + 0.5) * np.pi / (2 * count)) ** 2
    return law.low + (law.high - law.low) * inward, np.full(count, 1 / count)


def law_rule(law: Law, degree: int) -> tuple[Array, Array]:
    """Nodes and weights of the distribution itself: the trapezoidal rule in the normal score."""
    if law.atoms:
        return law.atoms.values, law.atoms.masses
    return _trapezoids(law, np.linspace(-8.5, 8.5, 14 * degree + 1025) if law.uniform else SCORES)


def _trapezoids(law: Law, scores: Array) -> tuple[Array, Array]:
    density = np.exp(-(scores**2) / 2)
    return law.at_scores(scores), density / density.sum()


def families(law: Law, reach: float) -> list[Polynomials]:
    """The polynomials that may suit an input, the default first.

    Args:
        law: The input's distribution, which is not a fixed value.
        reach: The normal score up to which there are samples.
    """
    if law.atoms:
        return _on_atoms(law.atoms, reach)
    if law.uniform:
        return _on_range(law)
    x, weights = fitting_rule(law, _DEGREE)
    inside = np.abs(SCORES[::8]) <= reach

    def visible(scale: InputScale) -> Polynomials:
        """The family without the degrees that live in tails where no sample falls."""
        recurrence, squares = _stieltjes(scale.argument(x), weights)
        seen = np.append(squares @ inside > _SEEN, False)
        return Polynomials(**vars(scale), recurrence=recurrence[: np.argmin(seen)])

    def lopsided(family: Polynomials) -> float:
        """A penalty for few degrees, and for a coordinate with one long tail."""
        s = family.argument(x[inside])
        ends = np.abs(s[[0, -1]] - s[len(s) // 2])
        few = len(family.recurrence) < _FEW_DEGREES
        return float(few * 1e9 + round(ends.max() / (ends.min() + 1e-9), 2))

    low, median, high = law.at_scores([-1, 0, 1]).tolist()
    width = (high - low) / 2 or abs(median) or 1.0
    scales = InputScale("linear", median, width), *logarithm(law, median, width)
    options = sorted(map(visible, scales), key=lopsided)
    # The asinh suits any tail. It also resolves the centre finely.
    tame = visible(InputScale("asinh", median, 2 * width))
    is_default = len(options[0].recurrence) < min(_FEW_DEGREES, len(tame.recurrence))
    options.insert(0 if is_default else len(options), tame)
    return [family for family in options if len(family.recurrence)] or [
        Polynomials("asinh", median, width, np.array([[1.0, 0.0, 0.0]]))
    ]


def _on_range(law: Law) -> list[Polynomials]:
    half = (law.high - law.low) / 2
    middle = law.low + half
    options = [Polynomials("linear", middle, half, _chebyshev())]
    if law.low * law.high > 0 and half > _NARROW * abs(middle):  # power laws are simple in it
        x, weights = fitting_rule(law, _DEGREE)
        s = InputScale("log", 0.0, middle).argument(x)
        options.append(Polynomials("log", 0.0, middle, _stieltjes(s, weights)[0]))
    # Towards cosines, which resolve the middle of the range as finely as its ends.
    return options + [Polynomials("sine", middle, half * 2 / np.pi / b, _sine(b)) for b in _BENDS]


def _on_atoms(atoms: Atoms, reach: float) -> list[Polynomials]:
    x = atoms.values
    coordinates = [("linear", float(atoms.masses @ x), float(np.ptp(x)))]
    if x[0] * x[-1] > 0 and len(x) > 2:
        coordinates.append(("log", 0.0, float(x[len(x) // 2])))
    low, high = atoms.at_scores([-reach, reach])
    top = min(len(x) - 1, max(_ATOM_DEGREE, min(int(2 * len(x) ** 0.5), _DEGREE)))
    options = []
    for coordinate in coordinates:
        recurrence, squares = _stieltjes(InputScale(*coordinate).argument(x), atoms.masses, top)
        seen = np.r_[True, squares[1:] @ ((low <= x) & (x <= high)) > _SEEN, False]
        if len(recurrence):
            options.append(Polynomials(*coordinate, recurrence[: np.argmin(seen)]))
    return options


@cache
def _chebyshev() -> Array:
    """The recurrence of sqrt(2) T_k."""
    recurrence = np.tile([2.0, 0.0, -1.0], (LEVELS - 1, 1))
    recurrence[0, 0] = math.sqrt(2)
    recurrence[1, 2] = -math.sqrt(2)
    return recurrence


@cache
def _sine(bend: float) -> Array:
    x, weights = fitting_rule(Law("", -1.0, 1.0), SINE_DEGREE)
    return _stieltjes(np.sin(bend * np.pi / 2 * x), weights, SINE_DEGREE)[0]


def _stieltjes(s: Array, weights: Array, top: int = _DEGREE) -> tuple[Array, Array]:
    """The recurrence for a discrete measure, and weights * p_k^2 for k from 1.

    This is Stieltjes's procedure (Gautschi, Orthogonal Polynomials, 2004). It ends early for a
    measure with few distinct nodes.
    """
    rows = []
    squares = []
    p = np.sqrt(weights)
    before = np.zeros(len(s))
    back = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(top):
            centre = s @ (p * p)
            following = (s - centre) * p - back * before
            norm = math.sqrt(following @ following)
            if not 1e-7 * (back + abs(centre)) < norm < math.inf:
                break
            rows.append((1 / norm, -centre / norm, -back / norm))
            p, before, back = following / norm, p, norm
            squares.append(p * p)
    return np.reshape(rows, (-1, 3)), np.reshape(squares, (-1, len(s)))
