import matplotlib.figure
import numpy as np
import pytest

import multishift as ms
from helpers import l2_error, paper_space
from workflow.functions.poisson import poisson_solution, poisson_source

BOX = [(1, 3), (-2, 0.5)]


def smooth(x):
    return np.exp(x[..., 0] / 2) * np.sin(x[..., 1])


@pytest.fixture(scope="module")
def fit():
    return ms.approximate(smooth, 2, 20_000, bounds=BOX)


def test_moments_and_gradient_on_a_box(fit):
    a, a2 = np.exp(1.5) - np.exp(0.5), (np.exp(3) - np.exp(1)) / 2
    b, b2 = (np.cos(-2) - np.cos(0.5)) / 2.5, 0.5 - (np.sin(1) - np.sin(-4)) / 10
    variance = a2 * b2 - (a * b) ** 2
    assert fit.mean() == pytest.approx(a * b, rel=1e-6)
    assert fit.variance() == pytest.approx(variance, rel=1e-6)
    first = np.array([(a2 - a * a) * b * b, (b2 - b * b) * a * a]) / variance
    assert fit.sobol().first == pytest.approx(first, abs=1e-6)
    assert fit.sobol().total == pytest.approx(1 - first[::-1], abs=1e-6)
    expected = [smooth(np.array([2, -1])) / 2, np.e * np.cos(-1)]
    assert fit.gradient([2, -1]) == pytest.approx(expected, rel=0.01)


def test_shapes_follow_the_points(fit):
    assert isinstance(fit([2, 0]), float)
    assert fit(np.tile([2, 0], (3, 4, 1))).shape == (3, 4)
    assert fit.gradient(np.tile([2, 0], (3, 4, 1))).shape == (3, 4, 2)
    assert fit(np.empty((0, 2))).shape == (0,)
    line = ms.approximate(np.sin, 1, 100)
    assert line([0.2, 0.4]) == pytest.approx(np.sin([0.2, 0.4]), abs=1e-3)
    assert line([[0.2], [0.4]]).shape == (2,)
    assert isinstance(line(0.3), float)


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
def test_outputs_share_a_design(basis):
    design = ms.Design.from_budget(ms.Space(2), 500, basis)
    x = design.points()
    values = np.exp(np.sin(2 * np.pi * x)) @ [[1, 2j, 0], [3, 1e-3, 1]]
    together = design.fit(values)
    assert together(x[:5]).shape == (5, 3)
    assert together.gradient(x[:5]).shape == (5, 3, 2)
    for i in range(3):
        alone = design.fit(values[:, i])
        assert together.coefficients[:, i] == pytest.approx(alone.coefficients)
        assert together.error_estimate[i] == pytest.approx(alone.error_estimate)
        assert together.sobol().total[i] == pytest.approx(alone.sobol().total)


def test_one_point_at_a_time():
    single = ms.approximate(smooth, 2, 200, vectorized=False)
    assert single.coefficients == pytest.approx(ms.approximate(smooth, 2, 200).coefficients)


def test_a_function_may_change_its_argument_and_reuse_its_result():
    buffer = np.empty(10**6)

    def careless(x):
        x *= 2
        buffer[: len(x)] = x.sum(axis=1)
        return buffer[: len(x)]

    assert ms.approximate(careless, 40, 20_000).mean() == pytest.approx(40, rel=1e-4)


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize("level", [0.0, 7.0])
def test_a_constant_has_no_sensitivities(level, basis):
    constant = ms.approximate(lambda x: np.full(len(x), level), 3, 300, basis=basis)
    assert constant.mean() == pytest.approx(level)
    assert constant.error_estimate < 1e-12
    assert not constant.sobol().total.any()


@pytest.mark.parametrize("basis", ["fourier", "cosine"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_size_of_the_values_does_not_matter(scale, basis):
    design = ms.Design.from_budget(ms.Space(2), 300, basis)
    values = np.abs(np.sin(np.pi * design.points())).prod(axis=1)
    plain, scaled = design.fit(values), design.fit(scale * values)
    assert scaled.coefficients / scale == pytest.approx(plain.coefficients, abs=1e-9)
    assert scaled.error_estimate / scale == pytest.approx(plain.error_estimate, rel=1e-3)
    assert scaled.sobol().first == pytest.approx(plain.sobol().first)


def test_poisson_solution_of_the_paper():
    mean = np.prod((1 + 20 * paper_space(2, 1).gamma) / 630)
    u = ms.solve_poisson(poisson_source, d=2, mean=mean, budget=10_000)
    error = l2_error(u, poisson_solution)
    assert error < 5e-5 * 1.4845497886e-3
    assert u.mean() == pytest.approx(mean)
    assert 0.25 < u.error_estimate / error < 4


def test_poisson_on_a_box_is_exact_for_a_cosine():
    def mode(x):
        return np.cos(np.pi * (x[:, 0] - 1) / 2) * np.cos(2 * np.pi * (x[:, 1] + 2) / 2.5)

    eigenvalue = (np.pi / 2) ** 2 + (2 * np.pi / 2.5) ** 2
    source = ms.Design.from_lattice(ms.Space(2), 127, basis="cosine", bounds=BOX).fit(mode)
    for u in ms.solve_poisson(mode, 2, 3.0, 300, bounds=BOX), ms.solve_poisson(source, mean=3.0):
        assert l2_error(u, lambda x: 3 - mode(x) / eigenvalue) < 1e-13


def test_plots_show_the_approximation(fit):
    axes = matplotlib.figure.Figure().subplots(3)
    x, y = fit.plot_slice(1, at=[2, 0], ax=axes[0]).lines[0].get_data()
    assert y == pytest.approx(np.e * np.sin(x), abs=2e-3)
    assert fit.plot_slice([0, 1], ax=axes[1]).get_ylim() == (-2, 0.5)
    r, size = fit.plot_decay(ax=axes[2]).lines[0].get_data()
    assert r == pytest.approx(fit.space.r(fit.frequencies))
    assert size == pytest.approx(np.abs(fit.coefficients))


def test_repr_and_progress(fit, capsys):
    assert "[1, 3] x [-2, 0.5]" in repr(fit)
    assert f"{fit.n_samples:,} samples" in repr(fit)
    ms.approximate(smooth, 2, 100)
    assert not capsys.readouterr().err
    ms.approximate(smooth, 2, 100, progress=True)
    assert "Sampling" in capsys.readouterr().err
