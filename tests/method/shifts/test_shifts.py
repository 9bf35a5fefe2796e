import itertools

import numpy as np
import pytest

import multishift as ms
from helpers import basis_matrix, fiber_spectra, fibers_of, paper_space
from multishift._method.shifts.shifts import capacity_bound, projection_vector

DETERMINISTIC = ["adaptive", "polynomial", "single", "multi", "crt_bound", "compact"]

# Computed with Du and Dick's MATLAB code, for t = 0.95 and gamma_j = 2^((1 - j) / 10):
# alpha, N, M, g, then |A|, R, S, the winner, and S of polynomial, single and multi.
AUTHORS = [
    (1, 65537, 1973.83373, [1, 25016], 64149, 3, 11, "polynomial", 11, 103, 98),
    (1, 2053, 23.18884565, [1, 468, 985], 1953, 2, 5, "multi", 5, 7, 5),
    (1, 1021, 4.119534288, [1, 374, 156, 285, 342], 1161, 3, 11, "polynomial", 11, 11, 15),
    (1, 8191, 23.5034853, [1, 3457, 2970, 655], 7919, 4, 17, "single", 29, 17, 53),
    (1.5, 509, 7.93770461, [1, 209, 133, 9], 513, 3, 3, "single", 13, 3, 3),
    (1.5, 4099, 50.25304335, [1, 1588, 574, 156], 4011, 4, 5, "single", 37, 5, 5),
    (2.5, 257, 11.56107082, [1, 76, 22, 14], 297, 3, 5, "polynomial", 5, 5, 8),
    (2.5, 32771, 15984.53518, [1, 12714, 2353, 14483], 32655, 4, 23, "single", 47, 23, 95),
]


@pytest.mark.parametrize("row", AUTHORS, ids=lambda row: f"{row[0]}-{row[1]}")
def test_authors_constructions(row):
    alpha, N, M, g, *expected = row
    first, *others = (
        ms.Design.from_lattice(paper_space(len(g), alpha), N, g, M, strategy=strategy)
        for strategy in DETERMINISTIC[:4]
    )
    found = [len(first.frequencies), first.R, len(first.shifts), first.strategy]
    assert found + [len(other.shifts) for other in others] == expected


def test_headline_figures_of_the_paper():
    N, space = 1048573, paper_space(50, 1)
    design = ms.Design.from_lattice(space, N)
    assert (len(design._plan.frequencies), design.R, len(design.shifts)) == (1067083, 7, 107)
    assert design.certificate.condition == pytest.approx(1)
    random = ms.Design.from_lattice(space, N, design.g, strategy="probabilistic")
    assert len(random.shifts) == 2198
    plane = ms.Design.from_lattice(paper_space(2, 1), N)
    assert (len(plane.shifts), round(plane.certificate.condition, 2)) == (29, 2.62)


@pytest.mark.parametrize("d", [2, *(pytest.param(d, marks=pytest.mark.slow) for d in (4, 10, 50))])
def test_compact_needs_at_most_two_more_shifts_than_R(d):
    design = ms.Design.from_lattice(paper_space(d, 1), 1048573, strategy="compact")
    assert design.R <= len(design.shifts) <= design.R + 2
    assert design.certificate.lambda_min >= 0.05
    assert design.certificate.condition <= 39


@pytest.mark.parametrize("t", [0.3, 0.95])
@pytest.mark.parametrize("strategy", DETERMINISTIC)
@pytest.mark.parametrize(("d", "N"), [(2, 257), (5, 127)])
def test_lemma_4_and_the_certificate(d, N, strategy, t):
    design = ms.Design.from_lattice(paper_space(d, 1), N, t=t, strategy=strategy)
    spectra = list(fiber_spectra(design))
    least, condition = min(s[0] for s in spectra), max(s[-1] / s[0] for s in spectra)
    assert least >= 1 - t
    assert condition <= (1 + t) / (1 - t)
    if strategy != "compact":
        assert max(s[-1] for s in spectra) <= 1 + t
    assert design.certificate.lambda_min == pytest.approx(least)
    assert design.certificate.condition == pytest.approx(condition)
    assert not design.certificate.estimated


@pytest.mark.parametrize("strategy", ["probabilistic", "simplified"])
def test_random_shifts_follow_their_seed_and_formula(strategy):
    a, b, c = (
        ms.Design.from_lattice(paper_space(3, 1), 127, strategy=strategy, seed=seed)
        for seed in (1, 1, 2)
    )
    assert np.array_equal(a.shifts, b.shifts)
    assert not np.array_equal(a.shifts, c.shifts)
    log, R = np.log(127), a.R
    group = int(np.ceil(2 * (1 + np.log(100 * R**2) / log) * R * log))
    simplified = np.ceil(2 * (1 + np.log(100) / log) * R * log / 0.95**2)
    assert len(a.shifts) == (R * group if strategy == "probabilistic" else simplified)
    spectra = fiber_spectra(a, lambda v: v * group if strategy == "probabilistic" else None)
    assert a.certificate.lambda_min == pytest.approx(min(s[0] for s in spectra))
    assert a.certificate.lambda_min >= 0.05  # Lemma 2


@pytest.mark.parametrize("seed", range(8))
def test_algorithm_2_takes_the_first_value_that_separates(seed):
    H = np.random.default_rng(seed).integers(-2, 3, (40, 4))
    H = H[H.any(axis=1)]
    z = projection_vector(H)
    assert np.all(H @ z)
    for j in range(4):
        rows = H[~H[:, j + 1 :].any(axis=1), : j + 1]
        for earlier in [*range(1 - abs(z[j]), abs(z[j])), *[-z[j]] * int(z[j] < 0)]:
            assert not np.all(rows @ [*z[:j], earlier])


def test_polynomial_shifts_obey_the_weil_bound():
    design = ms.Design.from_lattice(paper_space(3, 1), 4099, t=0.4, strategy="polynomial")
    p, H = len(design.shifts), design._plan.fibers.differences()
    assert np.allclose(design.shifts * p, [[pow(s, j, p) for j in (1, 2, 3)] for s in range(p)])
    sums = np.abs(np.exp(2j * np.pi * H @ design.shifts.T).sum(axis=1))
    assert sums.max() <= 2 * np.sqrt(p)


@pytest.mark.parametrize("N", [1021, 16381, 65537])
def test_lemma_7_counts_a_rectangle_that_one_lattice_must_separate(N):
    """Its points differ as members of the cross do, so no two share both residues."""
    design = ms.Design.from_lattice(paper_space(2, 1), N, strategy="single")
    p, sides = len(design.shifts), design.frequencies.max(axis=0)
    assert capacity_bound(design.space, N, design.M) == sides.prod() / N <= p
    assert p < 4 * sides.prod() / N


@pytest.mark.parametrize(
    ("d", "N", "t", "R", "V", "primes"),
    # With n = 2 (R - 1) ln V / t, they start at n / 0.32 and number ceil(n / ln p_1).
    [(2, 257, 0.95, 2, 11, [17, 19]), (4, 509, 0.5, 3, 4, [37, 41, 43, 47])],
)
def test_theorem_1_takes_its_primes_and_keeps_its_promise(d, N, t, R, V, primes):
    design = ms.Design.from_lattice(paper_space(d, 1), N, t=t, strategy="crt_bound")
    H = np.vstack([a - b for k in fibers_of(design) for a, b in itertools.permutations(k, 2)])
    z = projection_vector(H)
    assert (design.R, np.abs(H @ z).max()) == (R, V)
    expected = np.vstack([np.outer(np.arange(p), z) % p / p for p in primes])
    assert np.array_equal(design.shifts, expected)
    assert primes[-1] <= 2 * primes[0]
    assert np.abs(basis_matrix("fourier", H, design.shifts).mean(axis=0)).max() <= t / (R - 1)


def test_no_aliasing_needs_one_shift():
    design = ms.Design.from_lattice(ms.Space(1), 101)
    assert design.R == 1
    assert design.shifts.tolist() == [[0.0]]
