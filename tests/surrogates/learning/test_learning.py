"""What `surrogate` finds, and how well it knows its error."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from slow_cases import slow
from standard_functions import borehole

BOREHOLE = [
    (0.05, 0.15),
    (100, 50_000),
    (63_070, 115_600),
    (990, 1100),
    (63.1, 116),
    (700, 820),
    (1120, 1680),
    (9985, 12_045),
]


def waves(x):
    return np.sin(x[:, 0] + 2 * x[:, 1] * x[:, 2]) + np.cos(x[:, 3]) * x[:, 4] / (4 + x[:, 0])


def kink(x):
    return np.abs(x[:, 0] - 0.3) * (1 + x[:, 1]) - np.abs(x[:, 2] + x[:, 0] / 3 - 0.7)


def draws(inputs, n=2048):
    u = stats.qmc.Sobol(len(inputs), seed=1).random(n)
    laws = [stats.uniform(v[0], v[1] - v[0]) if isinstance(v, tuple) else v for v in inputs]
    return np.column_stack([law.ppf(column) for law, column in zip(laws, u.T, strict=True)])


def error(fit, f, inputs):
    """Over the standard deviation."""
    x = draws(inputs)
    return np.sqrt(np.mean((fit(x) - f(x)) ** 2)) / f(x).std()


@pytest.mark.parametrize("seed", [0, 3, *slow(1, 2, 4, 5, 6, 7)])
def test_sparse_polynomials_are_recovered_exactly(seed):
    rng = np.random.default_rng(seed)
    d = (3, 6, 12, 25)[seed % 4]
    powers = np.zeros((6, d), dtype=int)
    for row in powers:
        row[rng.choice(d, rng.integers(1, 4), replace=False)] = rng.integers(1, 4)
    c = rng.normal(size=6)

    def f(x):
        return np.prod(x[:, None] ** powers, axis=2) @ c

    fit = ms.surrogate(f, [(-1, 1)] * d, 600)
    assert error(fit, f, [(-1, 1)] * d) < 1e-11
    assert fit.error_estimate < 1e-11


def test_so_are_they_under_other_laws():
    def f(x):
        return x[:, 0] ** 2 * x[:, 1] - 3 * x[:, 2] + x[:, 1] * x[:, 3] + x[:, 4] ** 2

    inputs = [
        stats.norm(1, 2),
        stats.lognorm(0.5),
        stats.triang(0.3),
        stats.beta(2, 5),
        stats.expon(),
    ]
    assert error(ms.surrogate(f, inputs, 200), f, inputs) < 1e-10


@pytest.mark.parametrize(
    ("f", "totals"),
    [
        (lambda x: x[:, 0] * x[:, 1] + 0.1 * x[:, 2], [100 / 103, 100 / 103, 3 / 103]),
        (lambda x: x[:, 0] * x[:, 1] * x[:, 2], [1, 1, 1]),
    ],
)
def test_an_interaction_without_main_effects_is_found_among_fifty_inputs(f, totals):
    total = ms.surrogate(f, [(-1, 1)] * 50, 1000, model="series").sobol().total
    assert total == pytest.approx(totals + [0] * 47, abs=1e-9)


def test_so_is_a_weak_interaction_beside_strong_effects_of_other_inputs():
    def f(x):
        return np.sin(x[:, 0] + x[:, 1]) + 0.01 * x[:, 27] * x[:, 33] * x[:, 39]

    assert error(ms.surrogate(f, [(-1, 1)] * 40, 500), f, [(-1, 1)] * 40) < 1e-9


def test_a_product_of_powers_is_learned_through_its_logarithm():
    def f(x):
        return -(x[:, 0] ** 1.7) * x[:, 1] ** -0.4 * np.sqrt(x[:, 2])

    inputs = [(1, 9), stats.lognorm(0.6), (0.01, 5)]
    fit = ms.surrogate(f, inputs, 60)
    assert fit.transform == ("log",)
    assert error(fit, f, inputs) < 1e-10


def test_an_exact_logarithm_is_believed_far_beyond_the_values():
    fit = ms.surrogate(lambda x: np.exp(x.sum(axis=1)), [(0, 1)] * 20, 100)
    assert fit([1] * 20) == pytest.approx(np.exp(20))
    assert fit.values.max() < np.exp(16)


def test_few_runs_recover_a_polynomial_in_lognormal_inputs():
    def f(x):
        return x[:, 0] ** 2 * x[:, 1] - 3 * x[:, 2] + x[:, 1] * x[:, 3] - x[:, 4] * x[:, 5]

    inputs = [stats.lognorm(0.5)] * 6
    assert error(ms.surrogate(f, inputs, 40), f, inputs) < 1e-4


@pytest.mark.parametrize(("frequency", "budget"), [(60, 200), *slow((400, 1400))])
def test_a_quick_wave_is_not_taken_for_noise(frequency, budget):
    def f(x):
        return np.sin(frequency * x[:, 0])

    assert error(ms.surrogate(f, [(-1, 1)], budget), f, [(-1, 1)]) < 1e-9


@pytest.mark.parametrize(("budget", "best_peer"), [(200, 1.73e-3), *slow((1000, 5.17e-4))])
def test_the_borehole_beats_the_best_peer(budget, best_peer):
    """The peers' errors are those of the published comparison."""
    assert error(ms.surrogate(borehole, BOREHOLE, budget), borehole, BOREHOLE) < best_peer / 10


@pytest.mark.parametrize("budgets", [[80], *slow([80, 250, 700])])
def test_the_estimate_is_within_a_factor_of_two(budgets):
    cases = [
        (borehole, BOREHOLE),
        (waves, [(-1, 1)] * 5),
        (waves, [(0, 2), stats.norm(0, 0.3), stats.triang(0.5), stats.norm(), (0, 1)]),
        (kink, [(0, 1)] * 3),
    ]
    ratios = []
    for f, inputs in cases:
        for budget in budgets:
            fit = ms.surrogate(f, inputs, budget)
            ratios.append(fit.error_estimate / f(draws(inputs)).std() / error(fit, f, inputs))
    assert np.sum(np.abs(np.log2(ratios)) > 1) <= len(ratios) // 12
    assert min(ratios) > 0.2


@pytest.mark.parametrize("budget", [200, *slow(1000)])
def test_losing_a_twentieth_of_the_runs_costs_little(budget):
    design = ms.Design.from_inputs(BOREHOLE, budget)
    values = borehole(design.points())
    whole = error(design.fit(values, model="series"), borehole, BOREHOLE)
    values[np.random.default_rng(0).choice(budget, budget // 20, replace=False)] = np.nan
    with pytest.warns(UserWarning, match=rf"^{budget // 20} of .* uses the rest\.$"):
        fit = design.fit(values, model="series")
    assert fit.n_failed == budget // 20
    assert error(fit, borehole, BOREHOLE) < 3 * whole


@pytest.mark.filterwarnings("ignore:10 of the 200 runs failed")
@pytest.mark.parametrize("seed", [2, *slow(0, 1, 3)])  # the fit stalls with seed 2
def test_a_fit_that_stalls_on_wrong_terms_starts_again(seed):
    slopes = np.array([0, 5, 8, 0, 100, -3, 3, 0, -9, -1, -7, 0, 0, -4, 6, 0, -1, -3, -500, 0])

    def welch(x):  # Welch et al., 1992
        curved = 5 * x[:, 11] / (1 + x[:, 0]) + 5 * (x[:, 3] - x[:, 19]) ** 2
        return curved + 40 * x[:, 18] ** 3 + 0.25 * x[:, 12] ** 2 + x @ slopes / 100

    inputs = [(-0.5, 0.5)] * 20
    design = ms.Design.from_inputs(inputs, 200)
    values = welch(design.points())
    values[np.random.default_rng(seed).choice(200, 10, replace=False)] = np.nan
    assert error(design.fit(values, model="series"), welch, inputs) < 1e-5


def test_one_run_on_a_spike_is_not_written_off():
    design = ms.Design.from_inputs([(0, 1)] * 3, 100)
    spike = np.argmin(np.abs(design.points() - 0.5).sum(axis=1))
    assert design.fit(np.eye(100)[spike]).error_estimate > 0.05  # 0.1 at these points


@pytest.mark.parametrize("model", ["series", *slow("auto")])
def test_noise_is_smoothed(model):
    design = ms.Design.from_inputs(BOREHOLE, 1000)
    noise = 0.01 * borehole(draws(BOREHOLE)).std()
    values = borehole(design.points()) + np.random.default_rng(1).normal(0, noise, 1000)
    fit = design.fit(values, model=model)
    assert error(fit, borehole, BOREHOLE) < 0.005
    assert np.std(fit(design.points()) - fit.values) > 0.8 * noise
    assert fit.error_estimate == pytest.approx(noise, rel=0.3)


@pytest.mark.parametrize(
    "budgets", [[50, 200], *slow([200, 1000], [100, 150, 225, 340, 500, 2600])]
)
def test_an_extended_design_is_about_as_good_as_a_new_one(budgets):
    inputs = [(-2, 2)] * 5
    design = ms.Design.from_inputs(inputs, budgets[0])
    for budget in budgets[1:]:
        design = design.extended(budget)
    new = ms.surrogate(waves, inputs, budgets[-1], model="series")
    assert error(design.fit(waves, model="series"), waves, inputs) < 2 * error(new, waves, inputs)


@pytest.mark.slow
def test_a_large_fit_holds_no_matrix_and_outgrows_the_direct_operator():
    def rough(x):
        return np.sin(x.sum(axis=1) * 0.8)

    ms.surrogate(kink, [(0, 1)] * 3, 2500)  # compiles
    tracemalloc.start()
    fit = ms.surrogate(rough, [(-2, 2)] * 5, 6000, model="series")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error(fit, rough, [(-2, 2)] * 5) < 1e-3
    assert len(fit.coefficients) > 2400
    assert peak < 6000 * 2400 * 8 / 4


@pytest.mark.slow
def test_the_thread_count_changes_no_bit():
    script = """
import hashlib, numpy as np, scipy.stats, multishift as ms
f = lambda x: 1 + np.abs(x[:, 0] + x[:, 1] * x[:, 2] - 1)
for law in (0, 1), scipy.stats.norm():
    design = ms.Design.from_inputs([law, (0, 1), (1, 2)], 2500).extended(5000)
    fit = design.fit(f, model="series")
    facts = fit.coefficients, fit.error_estimate, fit.variance(), fit(design.points())
    print(hashlib.sha256(np.hstack(facts).tobytes()).hexdigest())
fit, x = ms.surrogate(f, design.inputs, 600), design.points()
facts = fit(x), *fit.interval(x), fit.gradient(x).ravel(), fit.extended(610).points().ravel()
print(fit.members, hashlib.sha256(np.hstack(facts).tobytes()).hexdigest())
"""

    def run(threads):
        variables = dict.fromkeys(["MULTISHIFT_NUM_THREADS", "OPENBLAS_NUM_THREADS"], threads)
        setting = f"import os, sys; os.environ.update({variables}); sys.path[:] = {sys.path}"
        return subprocess.check_output([sys.executable, "-c", setting + script])

    assert run("1") == run("3")
