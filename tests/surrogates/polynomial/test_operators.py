"""The operators against the dense matrix, made with NumPy's own polynomials."""

import math

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, HermiteE
from scipy import stats

from multishift._inputs.inputs import Inputs
from multishift._inputs.laws import Law
from multishift._method.space.indices import IndexSet
from multishift._surrogates.designs.layout import Layout
from multishift._surrogates.polynomial.direct import DirectOperator, arguments, stacked
from multishift._surrogates.polynomial.lattice import LatticeOperator
from multishift._surrogates.polynomial.polynomials import families, fitting_rule
from multishift._surrogates.polynomial.terms import from_index_set


def chebyshev(k):
    return Chebyshev.basis(k) * (math.sqrt(2) if k else 1)


def hermite(k):
    return HermiteE.basis(k) / math.sqrt(math.factorial(k))


def random_degrees(rng, d, count=150):
    degrees = rng.integers(1, 7, (count, d)) * (rng.random((count, d)) < min(0.7, 2.5 / d))
    return np.unique(np.vstack([np.zeros(d, dtype=int), degrees]), axis=0)


def matrix(degrees, x, kinds, derivative=None):
    columns = np.ones((len(x), len(degrees)))
    for j, kind in enumerate(kinds):
        table = np.array([kind(k).deriv(int(j == derivative))(x[:, j]) for k in range(7)])
        columns *= table[degrees[:, j]].T
    return columns


def direct(degrees, x, laws):
    basis = tuple(families(law, 4.0)[0] for law in laws)
    terms = from_index_set(IndexSet.from_dense(degrees))
    return DirectOperator(terms, arguments(basis, x), stacked(basis), len(x))


@pytest.mark.parametrize(("d", "n"), [(1, 5), (2, 64), (5, 201), (20, 130), (3, 30_000)])
def test_the_direct_operator_is_the_dense_matrix(d, n):
    rng = np.random.default_rng(d)
    laws = Inputs.of([stats.norm() if j % 2 else (-1, 1) for j in range(d)]).laws
    kinds = [hermite if j % 2 else chebyshev for j in range(d)]
    degrees, x = random_degrees(rng, d), rng.uniform(-1, 1, (n, d))
    c, r = rng.normal(size=len(degrees)), rng.random(n)
    A, operator = matrix(degrees, x, kinds), direct(degrees, x, laws)
    close = {"rtol": 1e-9, "atol": 1e-9}
    assert np.allclose(operator.forward(c), A @ c, **close)
    assert np.allclose(operator.adjoint(r), r @ A, **close)
    assert np.allclose(operator.gram(c, r), (r * (A @ c)) @ A, **close)
    assert np.allclose(operator.squares(r), r @ A**2, **close)
    assert np.allclose(operator.dense(r), A.T * r, **close)
    on = degrees[:, d - 1] > 0
    slopes = direct(degrees[on], x, laws).forward(c[on], derivative=d - 1)
    assert np.allclose(slopes, matrix(degrees, x, kinds, d - 1) @ c, **close)


@pytest.mark.parametrize("budgets", [(450,), (420, 423, 900), (100, 700)])
def test_the_lattice_operator_is_the_dense_matrix_at_the_layouts_points(budgets):
    rng, layout = np.random.default_rng(0), Layout(Inputs.of([(-1, 1)] * 4))
    for budget in budgets:
        layout = layout.extended(budget)
    rows = np.flatnonzero(rng.random(len(layout)) < 0.8)
    degrees, x = random_degrees(rng, 4), layout.sample.points[rows]
    bent = sum(stage.count for stage in layout.stages if stage.bend)
    assert bent == (100 if budgets[0] == 100 else 0)
    terms = from_index_set(IndexSet.from_dense(degrees))
    upper = direct(degrees, x[rows < bent], layout.inputs.laws) if bent else None
    operator = LatticeOperator(terms, layout.stages, rows, upper)
    A, c, r = matrix(degrees, x, [chebyshev] * 4), rng.normal(size=len(terms)), rng.random(len(x))
    assert np.allclose(operator.forward(c), A @ c, atol=1e-9)
    assert np.allclose(operator.adjoint(r), r @ A, atol=1e-9)
    assert np.allclose(operator.gram(c, r), (r * (A @ c)) @ A, atol=1e-7)


@pytest.mark.parametrize(
    "spec",
    [(2, 5), (-1, 1), stats.lognorm(1), stats.gumbel_r(), stats.cauchy(), stats.beta(2, 5, 1)],
)
def test_every_family_is_orthonormal_and_knows_its_slope(spec):
    law = Law.of(spec, "x")
    x, weights = fitting_rule(law, 300)
    for family in families(law, 4.0):
        top = min(len(family.recurrence), 10)
        table = family.table(x, top, np.sqrt(weights))
        assert np.allclose(table @ table.T, np.eye(top + 1), atol=1e-8)
        at, step = law.at_scores([-1, 0.3, 1.5]), 1e-6
        difference = (family.argument(at + step) - family.argument(at - step)) / (2 * step)
        assert family.slope(at) == pytest.approx(difference, rel=1e-6)
