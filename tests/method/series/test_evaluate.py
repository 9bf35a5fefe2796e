import numpy as np
import pytest

from helpers import basis_matrix
from multishift._method.series.evaluate import Evaluator
from multishift._method.series.series import Series
from multishift._method.space.indices import IndexSet


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize(("d", "reach"), [(1, 3000), (2, 700), (5, 4), (40, 2)])
def test_any_series_matches_the_direct_sum(d, reach, basis, real):
    rng = np.random.default_rng(d)
    k = rng.integers(-reach, reach + 1, (300, d)) * (rng.random((300, d)) < min(0.8, 3 / d))
    k = np.abs(k) if basis == "cosine" else k
    c = rng.standard_normal((2, 300))
    c = c if real and basis == "cosine" else c + 1j * rng.standard_normal((2, 300))
    x = np.vstack([np.zeros(d), np.ones(d), rng.random((35, d))])
    evaluator = Evaluator(Series(basis, IndexSet.from_dense(k), c, real))

    def direct(x):
        values = c @ basis_matrix(basis, k, x).T
        return values.real if real else values

    assert np.abs(evaluator.values(x) - direct(x)).max() < 1e-12 * np.abs(c[0]).sum()
    step = 1e-5 / reach
    gradient = evaluator.gradient(x)
    for j in {0, d // 2, d - 1}:
        move = step * np.eye(d)[j]
        difference = (direct(x + move) - direct(x - move)) / (2 * step)
        assert np.abs(gradient[..., j] - difference).max() <= 1e-6 * np.abs(gradient).max()
