import functools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.fft

import multishift as ms
from helpers import paper_space
from multishift._method.lattice import digits
from multishift._method.lattice.cbc import _orbit
from multishift._method.lattice.cbc_second import second_components
from multishift._method.lattice.correlation import Correlation

BITS = 400


@functools.cache
def exact_kernel(order, N):
    """2^BITS sum_{k != 0} exp(2 pi i k n / N) / |k|^(2 order), from mpmath."""
    with mpmath.workprec(BITS + 50 if order >= 1 else 64):
        if order < 1:
            half = [2 * mpmath.clcos(2 * order, 2 * mpmath.pi * n / N) for n in range(N // 2 + 1)]
        else:
            scale = (-1) ** (order + 1) * (2 * mpmath.pi) ** (2 * order) / mpmath.fac(2 * order)
            half = [
                scale * mpmath.bernpoly(2 * order, mpmath.mpf(n) / N) for n in range(N // 2 + 1)
            ]
        half = [int(mpmath.ldexp(mpmath.re(value), BITS)) for value in half]
    return np.array(half + half[:0:-1], dtype=object)


def brute_force(space, N):
    """Algorithm 1 as it is written, in integers."""
    order = space.alpha if space.alpha < 1 else int(space.alpha)
    kernel, n = exact_kernel(order, N), np.arange(1, N // 2 + 1)
    product, g = np.full(len(n), 1 << BITS, dtype=object), [1]
    for gamma in space.gamma[:-1]:
        with mpmath.workprec(BITS):
            weight = int(mpmath.ldexp(mpmath.mpf(gamma) ** (2 * order / space.alpha), BITS))
        product += product * weight * kernel[n * g[-1] % N] >> 2 * BITS
        sums = [np.dot(product, kernel[n * z % N]) >> BITS + 60 for z in n.tolist()]
        g.append(1 + next(i for i, value in enumerate(sums) if value <= min(sums) + 1))
    return g


def plain_doubles(space, N):
    order = int(space.alpha)
    kernel = (exact_kernel(order, N) / 2**BITS).astype(float)
    n, product, g = np.arange(N), np.ones(N), [1]
    for gamma in space.gamma[:-1]:
        product *= 1 + gamma**2 * kernel[n * g[-1] % N]
        g.append(1 + int(np.argmin([product @ kernel[n * z % N] for z in range(1, N // 2 + 1)])))
    return g


@pytest.mark.parametrize("seed", range(12))
def test_random_spaces_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    N, d = int(rng.choice([5, 7, 13, 31, 101, 127, 211])), int(rng.integers(2, 8))
    gamma = [rng.uniform(0.05, 1.5, d), rng.uniform(0.1, 1), 0.3 ** np.arange(d)][seed % 3]
    space = ms.Space(d, rng.choice([1, 1.5, 2, 2.5, 3, 4, 6]), gamma)
    assert ms.cbc(space, N).tolist() == brute_force(space, N)


def test_smoothness_below_one_matches_the_clausen_function():
    space = ms.Space(4, 0.75, 0.5)
    assert ms.cbc(space, 31).tolist() == brute_force(space, 31)


@pytest.mark.parametrize(
    ("alpha", "N", "gamma"),
    [
        (1, 509, 1e-9),
        (2, 1021, 1e-4),
        pytest.param(3, 2053, 1, marks=pytest.mark.slow),
        pytest.param(4, 1021, 1, marks=pytest.mark.slow),
        (4, 509, [1, 0.5, 0.25, 0.1]),
    ],
)
def test_exact_where_doubles_go_wrong(alpha, N, gamma):
    space = ms.Space(4, alpha, gamma)
    expected = brute_force(space, N)
    assert plain_doubles(space, N) != expected
    assert ms.cbc(space, N).tolist() == expected


@pytest.mark.parametrize(("N", "second"), [(131071, 49763), (262147, 101342)])
def test_known_minimisers_below_double_rounding(N, second):
    """From an independent implementation in 80-bit arithmetic. A double FFT picks others."""
    assert ms.cbc(paper_space(2, 2.5), N).tolist() == [1, second]


@pytest.mark.parametrize("n", [2, 30, 151, 1019, 4097, 8190])
def test_correlation_matches_its_definition(n):
    a, b = np.random.default_rng(n).standard_normal((2, n))
    fast = Correlation(n)
    expected = [a @ np.roll(b, -i) for i in range(n)]
    assert np.allclose(fast.inverse(fast.left(a) * fast.right(b)), expected)


@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_another_fft_gives_the_same_vector(alpha, monkeypatch):
    space, rng = ms.Space(6, alpha, 0.7), np.random.default_rng(0)
    expected = ms.cbc(space, 16381)

    def rounding_differently(x):
        spectrum = np.fft.rfft2(x)
        return spectrum * (1 + 4e-16 * rng.standard_normal(spectrum.shape))

    monkeypatch.setattr(scipy.fft, "rfft2", rounding_differently)
    assert np.array_equal(ms.cbc(space, 16381), expected)


def test_a_vector_serves_every_smaller_dimension():
    assert np.array_equal(ms.cbc(paper_space(30, 1), 4099)[:7], ms.cbc(paper_space(7, 1), 4099))


def test_heavy_weights_in_many_dimensions_do_not_overflow():
    g = ms.cbc(ms.Space(700, 1, 1), 101)
    assert g[:8].tolist() == brute_force(ms.Space(8, 1, 1), 101)
    assert g.min() >= 1
    assert g.max() <= 50


def test_composite_size_names_a_prime():
    with pytest.raises(ValueError, match=r"not prime.*1021"):
        ms.cbc(ms.Space(2), 1024)


@pytest.mark.parametrize("seed", range(6))
def test_digits_multiply_and_scale_as_fractions_do(seed):
    rng, count = random.Random(seed), 6 + seed
    unit = Fraction(1, 2 ** (16 * (count - 1)))
    a, b = (rng.randint(-int(100 / unit), int(100 / unit)) * unit for _ in range(2))

    def value(column):
        assert np.all((column[1:] >= -(2**15)) & (column[1:] < 2**15))
        return sum(Fraction(int(digit), 2 ** (16 * i)) for i, digit in enumerate(column[:, 0]))

    x, y = digits.constant(a, count), digits.constant(b, count)
    assert value(x) == a
    assert abs(value(digits.product(x, y)) - a * b) <= unit
    for exponent in -37, -16, -1, 0, 5:
        assert abs(value(digits.scaled(x, exponent, count)) - a * Fraction(2) ** exponent) <= unit


@pytest.mark.parametrize(("order", "N"), [(1, 101), (2, 509), (3, 1021), (8, 211)])
def test_the_second_component_from_all_candidates_is_that_of_brute_force(order, N):
    orbit = _orbit(N)
    found = orbit[second_components(order, orbit, N, np.arange(len(orbit)))]
    best = brute_force(ms.Space(2, order, 1), N)[1]
    inverse = pow(best, -1, N)
    assert {best, min(inverse, N - inverse)} == set(found.tolist())
