"""The engineering suite: its functions, its methods, its tables and its jobs."""

import importlib
import json
import math
import re
import shutil
import time

import numpy as np
import pandas as pd
import pytest
import uqtestfuns

import multishift as ms
from notebooks import simulators, suite
from workflow.commands import verify
from workflow.commands.peers import requirements
from workflow.configuration.origin import from_file
from workflow.configuration.reading import ConfigError
from workflow.sources import ROOT, Source
from workflow.suite.case import LAWS, Case
from workflow.suite.kriging import kriging
from workflow.suite.methods import ABLATIONS, PEERS, SUITE_METHODS, installed
from workflow.suite.ours import inputs_of
from workflow.suite.trial import Model, Setting, Trial, attempt, best

TRIALS = "tables/comparison_suite_trials.csv"
PARAMETERS = {
    "uniform": [1, 3],
    "exponential": [3],
    "beta": [2, 3, 1, 4],
    "triangular": [1, 4, 2],
    "trunc-normal": [1, 2, 0, 4],
}
TINY = """\
study: tiny
experiments: {counts: {alpha: 1, d: 2, N: 61}}
suite:
  {budgets: 100, test_points: 1000, limits: {tasmanian: 0}, cases: {a b: {function: Franke1}}}
"""


def hide(checkout, *packages):
    """Let the checkout's runs find none of these packages."""
    folder = checkout.root.parent / "hiding"
    folder.mkdir(exist_ok=True)
    code = f"import sys\nsys.modules.update(dict.fromkeys({packages!r}))\n"
    (folder / "sitecustomize.py").write_text(code)
    checkout.env["PYTHONPATH"] = str(folder)


@pytest.mark.parametrize("kind", LAWS)
def test_scipys_laws_are_those_of_uqtestfuns(kind):
    parameters, u = PARAMETERS.get(kind, [1, 0.5]), np.linspace(0.001, 0.999, 21)
    expected = uqtestfuns.Marginal(kind, parameters).icdf(u)
    assert LAWS[kind](*parameters).ppf(u) == pytest.approx(expected)


def test_the_error_is_relative_to_the_standard_deviation():
    case, a, b = Case("Ishigami"), 7, 0.1
    variance = 1 / 2 + a**2 / 8 + b * math.pi**4 / 5 + b**2 * math.pi**8 / 18
    error = case.error(lambda u: case(case.physical(u)) + 2)
    assert error == pytest.approx(2 / math.sqrt(variance), rel=1e-3)


def test_a_point_far_in_a_tail_has_a_value():
    case = Case("Borehole", test_points=128)
    x = case.physical(np.full((1, 8), 0.5))
    x[0, 1] = case.laws[1].isf(1e-30)
    assert np.isfinite(case(x)).all() and case.unbounded.tolist() == [True] * 2 + [False] * 6


@pytest.mark.parametrize(
    "keys", [{"function": "Nope"}, {"function": "SobolG"}, {"function": "Piston", "laws": "Nope"}]
)
def test_a_case_that_does_not_exist_is_named(keys):
    with pytest.raises(ValueError, match=f"{keys['function']}.*function, laws and d"):
        Case(**keys)


def test_a_trial_counts_samples_and_leaves_out_the_functions_time():
    class Slow(Case):
        def __call__(self, x):
            until = time.process_time() + 0.1
            while time.process_time() < until:
                pass
            return super().__call__(x)

    def fit(f):
        f(np.zeros((5, 3))), f(np.zeros((7, 3)))
        return Model(lambda u: 0 * u[:, 0], 3 * case.deviation)

    case = Slow("Ishigami", test_points=128)
    trial = attempt(case, Setting("zero", fit))
    assert (trial.samples, trial.error_estimate) == (12, pytest.approx(3)) and trial.seconds < 0.1


def test_a_setting_that_fails_is_never_the_best():
    trials = [Trial(1, error, 0, 0, "") for error in (math.nan, 2, 1, math.inf)]
    assert best(trials).error == 1
    with pytest.raises(ValueError, match="finite"):
        best(trials[:1])


@pytest.mark.parametrize("name", SUITE_METHODS)
def test_each_method_fits_normal_inputs_within_its_budget(name):
    if not installed(name):
        pytest.skip(f"{SUITE_METHODS[name].package} is not installed")
    method = getattr(importlib.import_module(f"workflow.suite.{SUITE_METHODS[name].module}"), name)
    case = Case("RSQuadratic", test_points=1000)  # x1 - x2^2
    trials = [attempt(case, setting) for setting in method(case, 150)]
    assert 75 < max(trial.samples for trial in trials) <= 150
    # The quantiles of a normal distribution make a polynomial singular at the boundary.
    alone = name in ("axes", "directions", "curved")
    rough = 0.2 if name in ("approximate", "tasmanian") else 0.02 if alone else 1e-3
    assert best(trials).error < rough
    assert math.isnan(best(trials).error_estimate) == (name in PEERS or alone)


@pytest.mark.parametrize("name", SUITE_METHODS)
def test_only_our_methods_depend_on_the_package(name):
    code = "workflow/scripts/suite_trial.py", f"workflow/suite/{SUITE_METHODS[name].module}.py"
    files = {file for path in code for file in Source.scan(path, path, ROOT / path).files}
    package = {file for file in files if file.startswith(str(ROOT / "src"))}
    if name in PEERS:
        assert not package
    else:
        assert package & set(map(str, ROOT.glob("src/multishift/_surrogates/learning/*.py")))


def test_ratios_to_the_best_peer():
    errors = {
        "ahead": {"surrogate": 1e-4, "kriging": 1e-2, "lars": 1e-3},
        "behind": {"surrogate": 4e-2, "kriging": 1e-2},
        "exact": {"surrogate": 1e-13, "tasmanian": 1e-16},
        "alone": {"surrogate": 1.0},
    }
    rows = [(200, case, 2, *item) for case, found in errors.items() for item in found.items()]
    trials = pd.DataFrame(rows, columns=[*suite.KEYS, "method", "error"])
    cases = suite.by_case(trials.assign(group="formula"))
    ranked = cases.dropna(subset="best_peer")
    assert list(ranked.best_peer) == ["lars", "kriging", "tasmanian"]
    assert list(ranked.surrogate_ratio) == pytest.approx([0.1, 4, 1])
    ours, absent = suite.by_budget(cases).to_numpy().tolist()
    assert ours == ["surrogate", 200, 3, 1, 2, 4, "behind"] and absent[2] == 0


def test_the_ablation_counts_honest_errors():
    columns = ["case", "method", "error", "error_estimate", "coverage"]
    rows = [
        ("a", "kriging", 0.1, math.nan, math.nan),
        ("a", "surrogate", 0.01, 0.019, 0.95),
        ("b", "kriging", 0.2, math.nan, math.nan),
        ("b", "surrogate", 0.08, 0.03, 0.995),
    ]
    trials = pd.DataFrame(rows, columns=columns).assign(group="unseen", budget=60, seconds=1)
    (row,) = simulators.ablation(simulators.ratios(trials)).itertuples()
    assert (row.mean_ratio, row.worst_ratio) == pytest.approx((0.2, 0.4))
    assert (row.cases, row.right_estimates, row.right_intervals) == (2, 1, 1)
    assert set(simulators.METHODS) == {"surrogate", *ABLATIONS}


def test_a_peak_that_a_process_follows_is_no_outlier():
    case = Case("DampedOscillator", test_points=2048)
    fit = ms.surrogate(case, inputs_of(case), 1000, keep_outliers=False)
    assert not fit.outliers.any() and case.error(lambda u: fit(case.physical(u))) < 0.02


def test_kriging_may_take_the_logarithm():
    case = Case("Sulfur", test_points=256)
    trials = [attempt(case, setting) for setting in kriging(case, 40)]
    assert len(trials) == 4 and "logarithm" in best(trials).setting


def test_the_published_suite_is_whole_and_its_tables_agree():
    trials, config = pd.read_csv(verify.PUBLISHED / TRIALS), from_file().suite
    assert set(zip(trials.case, trials.method, trials.budget, strict=True)) == {
        (case, method, budget)
        for case in config.cases
        for method in SUITE_METHODS
        for budget in config.budgets_of(case, method)
    }
    assert (trials.samples <= trials.budget).all()
    summary = pd.read_csv(verify.PUBLISHED / "tables/comparison_suite_summary.csv")
    pd.testing.assert_frame_equal(
        summary.drop(columns="note"), suite.by_budget(suite.by_case(trials))
    )
    parts = pd.read_csv(verify.PUBLISHED / "tables/comparison_suite_simulators.csv")
    found = simulators.ablation(simulators.ratios(trials))
    assert list(parts.mean_ratio) == pytest.approx(list(found.mean_ratio))


@pytest.mark.parametrize(
    ("method", "factor", "status"),
    [("surrogate", 1.5, 0), ("surrogate", 3, 1), ("lars", None, 0), ("surrogate", None, 1)],
)
def test_verify_allows_a_factor_of_two_and_a_missing_peer(method, factor, status, tmp_path):
    study = tmp_path / "paper"
    shutil.copytree(verify.PUBLISHED / "tables", study / "tables")
    trials = pd.read_csv(study / TRIALS)
    trials.loc[trials.method == method, "error"] *= factor or np.nan
    trials.dropna(subset="error").to_csv(study / TRIALS, index=False)
    assert verify.verify(study, verify.PUBLISHED) == status


def test_the_suite_is_published_alone_and_only_whole(tmp_path, monkeypatch):
    study = shutil.copytree(verify.PUBLISHED, tmp_path / "paper")
    monkeypatch.setitem(verify.PLACES, "paper", tmp_path / "published")
    verify.publish(study, suite_only=True)
    copied = [path.name for path in tmp_path.glob("published/*/*")]
    assert len(copied) == 10 and all(name.startswith("comparison_suite") for name in copied)
    (study / TRIALS).unlink()
    with pytest.raises(ConfigError, match="Run it first"):
        verify.publish(study, suite_only=True)


def test_tasmanian_can_be_installed_alone():
    (pin,) = requirements("tasmanian")
    assert pin.startswith("Tasmanian==") and {pin} < set(requirements("peers"))


@pytest.mark.slow
def test_a_small_suite_without_one_peer(checkout):
    (checkout.root / "study.yaml").write_text(TINY)
    hide(checkout, "openturns")
    assert "Left out sparse chaos (OpenTURNS): install with ./run peers" in checkout.run("suite")
    (row,) = checkout.table("comparison_suite").itertuples()
    kriging = json.loads((checkout.results / "suite/a_b/kriging_100.json").read_text())
    assert (row.case, row.best_peer) == ("a b", "kriging") and "OpenTURNS" in row.note
    assert row.surrogate_ratio == pytest.approx(row.surrogate / kriging["error"])
    assert (checkout.results / "figures/comparison_suite.png").exists()

    checkout.edit("src/multishift/_files/stored/netcdf.py", '"""', '"""Edited. ')
    due = re.findall(r"output: \S+/a_b/(\w+)_100", checkout.run("comparison", "--dry-run"))
    assert sorted(due) == ["approximate", "surrogate"]


def test_without_its_functions_the_suite_says_what_to_install(checkout):
    (checkout.root / "study.yaml").write_text(TINY)
    hide(checkout, "uqtestfuns")
    assert 'pip install ".[suite]"' in checkout.run("suite", status=1)
    assert not checkout.results.exists()
