"""The suite's simulators solve their equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from workflow.configuration.origin import from_file
from workflow.suite.case import Case
from workflow.suite.methods import SIMULATORS
from workflow.suite.simulators import solvers, tuning, unseen


def at(simulator, *point):
    solve, _ = simulator
    return solve(*np.array(point, dtype=float)[:, None])[0]


def test_every_simulator_is_listed_and_in_the_papers_config():
    for group, module in {"tuning": tuning, "unseen": unseen}.items():
        found = {name for name, own in vars(module).items() if isinstance(own, tuple)}
        assert found == set(SIMULATORS[group]) and found < set(from_file().suite.cases)


@pytest.mark.parametrize("name", [name for names in SIMULATORS.values() for name in names])
def test_a_simulator_is_finite_in_the_corners_and_the_tails(name):
    case = Case(name, test_points=64)
    x = case.physical(np.random.default_rng(0).choice([1e-4, 1 - 1e-4], (64, case.d)))
    assert np.isfinite(values := case(x)).all() and case(x[:1])[0] == pytest.approx(values[0])


def test_steps_and_summits_against_scipy():
    def rate(t, s):
        return [s[1], np.sin(t) - s[0] - s[0] ** 3]

    exact = solve_ivp(rate, (0, 6), [0, 0], rtol=1e-11, atol=1e-12, dense_output=True).sol
    path = np.array(list(solvers.states(rate, [np.zeros(1), 0.0], 6.0, 400)))
    assert path[-1, :, 0] == pytest.approx(exact(6), abs=1e-5)
    assert solvers.summit(path[:, 0])[0] == pytest.approx(
        exact(np.arange(0, 6, 1e-4))[0].max(), 1e-5
    )


def test_limits_with_closed_forms():
    assert at(unseen.column_buckling, *[1] * 8, 20) == pytest.approx(np.pi**2 + 20 / np.pi**2, 2e-3)
    cooled = 300 + 500 / np.cosh(0.1 * (2 * 25 / (40 * 0.002)) ** 0.5)
    assert at(unseen.fin_tip, 40, 25, 0, 800, 0.1, 1) == pytest.approx(cooled, rel=1e-3)
    thrown = 60**2 * np.sin(0.6) / 9.81
    assert at(tuning.golf_carry, 60, 0.3, 0, 0, 0, 1, 20) == pytest.approx(thrown, rel=1e-4)
    x = 16 / 41
    assert at(tuning.aquifer_head, *[0] * 14) ** 2 == pytest.approx(1 - x + x * (1 - x))
    # The benchmark with bars of 10 square inches, 360 inches, 100 kips and 10,000 ksi.
    assert at(tuning.truss_sag, *[10] * 10) * 3.6 == pytest.approx(3.9396, rel=1e-4)
