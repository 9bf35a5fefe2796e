import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import zeta

import multishift as ms
from helpers import as_set, fibers_of, paper_space
from multishift._method.frequencies.cross import (
    cross_size,
    hyperbolic_cross,
    supremum,
    threshold,
    weights_r,
)
from multishift._method.primes import nearest_prime


@pytest.mark.parametrize("seed", range(8))
def test_cross_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(1, 5))
    space = ms.Space(d, rng.uniform(0.6, 3), rng.uniform(0.1, 1.6, d))
    M = rng.uniform(1.1, 4) ** space.alpha
    box = np.indices((19,) * d).T - 9
    expected = as_set(box[space.r(box) < M])
    found = hyperbolic_cross(space, M).dense()
    assert as_set(found) == expected
    assert len(found) == len(expected) == cross_size(space, M, 10**6)


@pytest.mark.parametrize("M", [10, 30, 100, 300])
def test_a_level_is_in_or_out_as_a_whole(M):
    weights = [Fraction(1), Fraction(1, 10), Fraction(3, 10)]
    limits = [range(int(M * weight) + 1) for weight in weights]
    expected = sum(
        2 ** np.count_nonzero(k)
        for k in itertools.product(*limits[1:])
        if (rest := np.prod([max(1, n / w) for n, w in zip(k, weights[1:], strict=True)])) < M
        for _ in range(2 * -(-M // rest) - 1)
    )
    assert len(hyperbolic_cross(ms.Space(3, 1, [1, 0.1, 0.3]), M)) == expected


@pytest.mark.parametrize(
    ("d", "N"), [(1, 101), (2, 257), (3, 1021), (5, 1021), (10, 4099), (50, 524287)]
)
def test_bisection_lands_in_the_window_or_just_past_a_jump(d, N):
    space = paper_space(d, 1)
    M = threshold(space, N, "bisect")
    r = weights_r(space, hyperbolic_cross(space, M))
    assert cross_size(space, r.max() * (1 + 1e-10), 10**7) == len(r)  # the last level is whole
    if len(r) > N:
        assert np.sum(r < r.max() * (1 - 1e-9)) < 0.95 * N
    else:
        assert len(r) >= 0.95 * N


def test_supremum_matches_a_fine_grid():
    space, power = paper_space(3, 2.5), np.linspace(0.4001, 2, 200_001)[:, None]
    products = np.prod(1 + 2 * space.gamma**power * zeta(2.5 * power), axis=1)
    assert supremum(space, 5000) == pytest.approx(np.max((5000 / products) ** (1 / power[:, 0])))


@pytest.mark.parametrize(
    ("d", "alpha", "N"),
    [(2, 1, 4099), (2, 2, 16381), pytest.param(3, 2, 65537, marks=pytest.mark.slow)],
)
def test_theorems_threshold_keeps_lemma_1(d, alpha, N):
    design = ms.Design.from_lattice(paper_space(d, alpha), N, M="theory")
    m = np.ceil(np.log2(design.M) / alpha)
    assert 1 < len(design.frequencies) <= N / 2
    assert np.sum(design.frequencies @ design.g % N == 0) == 1
    assert 2 * (1 + m / 2) ** d / m >= design.R


def test_empty_cross_is_explained():
    with pytest.raises(ValueError, match=r"0\.29\d* leaves no frequency.*bisect"):
        ms.Design.from_lattice(paper_space(50, 1), 1048573, M="theory")


@pytest.mark.parametrize(("d", "N", "M"), [(2, 31, 30), (3, 64, 12), (6, 257, "bisect")])
def test_difference_set_matches_brute_force(d, N, M):
    design = ms.Design.from_lattice(paper_space(d, 1), N, g=5 ** np.arange(d), M=M)
    expected = as_set(
        [a - b for fiber in fibers_of(design) for a, b in itertools.permutations(fiber, 2)]
    )
    H = design._plan.fibers.differences()
    assert as_set(H) | as_set(-H) == expected
    assert 2 * len(H) == len(expected)
    assert max(map(len, fibers_of(design))) == design.R
    assert np.abs(H).max() < 2 * design.M  # Lemma 3


def test_nearest_prime_takes_the_larger_on_a_tie():
    assert [nearest_prime(2**e) for e in (6, 10, 11, 12, 20)] == [67, 1021, 2053, 4099, 1048573]
