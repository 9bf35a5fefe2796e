import math

import numpy as np
import pytest
from scipy.special import zeta

import multishift as ms
from helpers import as_set, basis_matrix, box_of_integers, fiber_spectra, paper_space
from multishift._core.checks import STRATEGIES
from multishift._method.frequencies.tails import inverse_squares, log_sum_outside
from multishift._method.planning.bounds import cross_bounds

pytestmark = pytest.mark.filterwarnings("ignore:The function is not periodic")


def tail(space, M):
    return math.exp(log_sum_outside(space, M, inverse_squares(space)))


def whole_sum(space):
    k = np.arange(1, 1000)[:, None]
    head = (np.maximum(1, k**space.alpha / space.gamma) ** -2).sum(axis=0)
    return np.prod(1 + 2 * (head + space.gamma**2 * zeta(2 * space.alpha, 1000)))


@pytest.mark.parametrize("seed", range(10))
def test_the_tail_is_the_whole_less_the_cross(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(1, 5))
    weights = rng.choice([0.1, 0.5, 1, 2.5], d) if seed % 2 else rng.uniform(0.1, 1.6, d)
    space = ms.Space(d, rng.uniform(0.8, 2), weights)
    M = (3 if seed % 4 == 1 else rng.uniform(1.01, 3)) ** space.alpha  # on a level, too
    r = space.r(np.indices((21,) * d).T - 10)
    inside = np.sum(r[r < M * (1 - 1e-11)] ** -2.0)
    assert tail(space, M) == pytest.approx(whole_sum(space) - inside, rel=1e-9)


def test_a_tail_far_below_rounding_or_underflow():
    space = ms.Space(2, 8, 1)
    r = space.r(np.indices((801, 801)).T - 400)
    assert tail(space, 30.5**8) == pytest.approx(np.sum(r[r > 30.5**8] ** -2.0), rel=1e-9, abs=0)
    space, first = ms.Space(1, 32, 1), 10**6
    expected = math.log(2 * np.sum((np.arange(first, 3 * first) / first) ** -64.0))
    found = log_sum_outside(space, (first - 0.5) ** 32, inverse_squares(space))
    assert found == pytest.approx(expected - 64 * math.log(first), abs=1e-6)


@pytest.mark.parametrize("M", [3, 20, 400])
@pytest.mark.parametrize("q", [0.4, 0.6, 0.9])
def test_the_tail_obeys_lemma_8(M, q):
    space = paper_space(4, 1.5)
    product = np.prod(1 + 2 * space.gamma ** (2 * q) * zeta(3 * q)) ** (1 / q)
    assert tail(space, M) <= M ** (-(1 / q - 1) / 1.5) * q / (1 - q) * product


def worst_cases(design, reach):
    """The greatest errors of any function of norm 1 on the frequencies up to `reach`."""
    rng, k = np.random.default_rng(0), box_of_integers(reach, 2)
    k = k if design.basis == "fourier" else k[(k >= 0).all(axis=1)]
    grid = (box_of_integers(reach + 1, 2) + reach + 1.5) / (2 * reach + 3)  # integrates exactly

    def modes(x):
        return basis_matrix(design.basis, k, x) / design.space.r(k)

    errors = [design.fit(modes, delta=delta)(grid) - modes(grid) for delta in rng.random((3, 2))]
    gram = np.mean([e.conj().T @ e for e in errors], axis=0) / len(grid)
    return np.linalg.eigvalsh(gram)[-1] ** 0.5, np.linalg.norm(errors, axis=2).max()


@pytest.mark.parametrize(
    ("strategy", "basis", "g"),
    [
        ("adaptive", "fourier", None),
        *(pytest.param(name, "fourier", None, marks=pytest.mark.slow) for name in STRATEGIES[1:]),
        ("adaptive", "cosine", None),
        ("compact", "cosine", None),
        ("adaptive", "fourier", [1, 2]),  # 0 is not alone in its fiber
    ],
)
def test_no_function_exceeds_the_bounds(strategy, basis, g):
    design = ms.Design.from_lattice(paper_space(2, 2), 17, g, 7, strategy=strategy, basis=basis)
    (l2, linf), bounds = worst_cases(design, 8), design.error_bounds
    assert design.R > 1
    assert l2 <= bounds.l2
    assert linf <= bounds.linf
    if strategy == "adaptive":
        assert bounds.l2 < 6 * l2
        assert bounds.linf < 6 * linf


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
def test_the_bounds_are_those_of_the_proofs(basis):
    design = ms.Design.from_lattice(paper_space(3, 1.5), 509, basis=basis, bounds=(2, 7))
    least, R = min(s[0] for s in fiber_spectra(design)), design.R
    outside = whole_sum(design.space) - np.sum(design.space.r(design.frequencies) ** -2)
    assert least < 0.9
    assert design.error_bounds.l2 == pytest.approx((1 + R / least**2) ** 0.5 / design.M)
    assert design.error_bounds.linf == pytest.approx((1 + R**0.5 / least) * outside**0.5)


@pytest.mark.parametrize(
    ("space", "budget"),
    [(ms.Space(1), 60), (ms.Space(2), 40), (ms.Space(2, 1.5, 1), 100), (paper_space(2, 1), 300)],
)
def test_a_fourier_budget_design_is_bounded_by_what_it_leaves_out(space, budget):
    design = ms.Design.from_budget(space, budget, "fourier")
    lacking = as_set(box_of_integers(60, space.d)) - as_set(design.frequencies)
    gain = design.R**0.5 / design.certificate.lambda_min
    outside = whole_sum(space) - np.sum(space.r(design.frequencies) ** -2)
    assert design.error_bounds.l2 == pytest.approx(np.hypot(1, gain) / space.r(list(lacking)).min())
    assert design.error_bounds.linf == pytest.approx((1 + gain) * outside**0.5)


def test_a_cosine_budget_design_says_why_it_has_none():
    with pytest.raises(ValueError, match=r"couples its fibers.*error_estimate"):
        ms.Design.from_budget(ms.Space(2), 100).error_bounds  # noqa: B018


def test_shifts_that_do_not_separate_a_fiber_have_no_bound():
    with pytest.raises(ValueError, match="do not separate"):
        cross_bounds(ms.Space(2), M=10, R=2, lambda_min=0.0)


def test_a_surrogates_design_has_none():
    assert not hasattr(ms.Design.from_inputs([(0, 1)] * 2, 50), "error_bounds")
