import cmath
from fractions import Fraction

import mpmath
import numpy as np

from multishift._method.space.indices import IndexSet
from multishift._method.space.phases import characters


def test_characters_are_exact_to_rounding_at_any_frequency():
    rng = np.random.default_rng(0)
    k = rng.integers(-(2**25), 2**25, (40, 2)) >> rng.integers(0, 26, (40, 2))
    edges = [[0, 1], [0.125, -0.375], [0.25, 0.5], [-1e-300, 1 - 2**-53]]
    y = np.vstack([rng.integers(-(2**53), 2**53, (30, 2)) / 2**52, edges])
    for row, found in zip(k.tolist(), characters(IndexSet.from_dense(k), y), strict=True):
        for point, value in zip(y, found, strict=True):
            turns = sum(a * Fraction(b) for a, b in zip(row, point, strict=True)) % 1
            with mpmath.workprec(100):
                exact = complex(mpmath.expjpi(2 * mpmath.mpf(turns.numerator) / turns.denominator))
            assert cmath.isclose(value, exact, abs_tol=4e-16, rel_tol=0)
