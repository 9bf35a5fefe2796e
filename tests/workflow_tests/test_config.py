import re

import pytest

from multishift._core import checks
from workflow.commands.launcher import load_config, parse
from workflow.configuration import feasibility, schema
from workflow.configuration.origin import from_file, from_snakemake
from workflow.configuration.reading import ConfigError
from workflow.configuration.schema import (
    STUDY_KEYS,
    Comparison,
    Experiment,
    Problem,
    Suite,
    SuiteCase,
)
from workflow.configuration.surrogates import Surrogate
from workflow.configuration.values import expand_weights
from workflow.sources import ROOT
from workflow.suite.methods import SUITE_METHODS

PLAIN = "t: 0.001\nexperiments:\n  a:\n    alpha: 1.5\n    d: [2]\n    N: [16381]\n"
SUITE = "suite: {budgets: 100..10000, cases: {Piston: {}}}"


@pytest.fixture
def load(tmp_path):
    def call(text, *overrides, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
        options, _ = parse(["--configfile", str(tmp_path / "mine.yaml"), "--config", *overrides])
        return load_config(options)

    return call


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "# café\r\n" + PLAIN.replace("\n", "\r\n"),
        "t: 1e-3\nexperiments: {a: {alpha: 3/2, d: 2, N: 2^14}}",
        "alpha: '1.5'\nN: 2**14\nt: 10^-3\nexperiments:\n  a: {<<: &x {d: 2.0}, M: Bisect}\t\n",
        '{"t": 1E-3, "experiments": {"a": {"alpha": 1.5, "d": [2, 2], "N": [16384]}}}',
    ],
)
def test_as_people_type_it(load, text, encoding):
    assert load(text, encoding=encoding) == load(PLAIN)


def test_overrides(load):
    experiment = load(
        PLAIN, "d=[3,4]", "t=1e-1", "experiments.a.N=2^5..2^7", "a.alpha=2"
    ).experiments["a"]
    assert (experiment.d, experiment.t, experiment.alpha) == ([3, 4], 0.1, 2)
    assert experiment.N == [31, 67, 127]


def test_a_cases_limit_beats_the_suites_and_that_the_default(load):
    overrides = "suite.limits={kriging: 100, tasmanian: 0}", "suite.cases.B.limits.kriging=1e4"
    suite = load(PLAIN + SUITE, *overrides).suite
    assert suite.budgets_of("Piston", "kriging") == suite.budgets_of("Piston", "lars") == [100]
    assert suite.budgets_of("B", "kriging") == suite.budgets_of("B", "surrogate") == suite.budgets
    assert suite.budgets == [100, 1000, 10000] and "tasmanian" not in suite.methods


def test_sizes_have_units(load):
    sizes = [load(PLAIN, f"disk={text}").disk for text in ("500MB", "4 GB", "1G", "0.5tb")]
    assert sizes == [500, 4000, 1073.741824, 500_000]


def test_its_limits_and_strategies_are_the_librarys():
    assert (schema.MAX_D, schema.MAX_N) == (checks.MAX_D, checks.MAX_N)
    assert feasibility.MOST_FREQUENCIES == checks.MAX_FREQUENCIES
    assert feasibility.LONGEST_FIBER == checks.MAX_FIBER
    assert set(schema.STRATEGIES) == set(checks.STRATEGIES)


def test_plain_snakemakes_config_beats_the_papers_values_and_is_checked():
    config = from_snakemake({"alpha": 3, "N": 256}, [], {"alpha": 3, "N": 256})
    assert (config.study, config.experiments["periodic"].alpha) == ("paper", 3)
    with pytest.raises(ConfigError, match="Did you mean 'alpha'"):
        from_snakemake({"alhpa": 3}, [], {"alhpa": 3})


def test_a_study_inherits_nothing(load):
    config = load(PLAIN)
    assert (config.study, list(config.experiments), config.comparison) == ("mine", ["a"], None)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ("0.3", [0.3] * 3),
        ("[1, 1e-1, 2^-2, 7]", [1, 0.1, 0.25]),
        ("{geometric: 1/2}", [1, 0.5, 0.25]),
        ("{algebraic: 2, first: 0.9}", [0.9, 0.225, 0.1]),
    ],
)
def test_weights(load, weights, expected):
    assert expand_weights(load(PLAIN, f"weights={weights}").experiments["a"].weights, 3) == expected


@pytest.mark.parametrize(
    ("addition", "overrides", "message"),
    [
        ("sed: 1", [], "sed: unknown key. Did you mean 'seed'"),
        ("    alhpa: 1", [], "experiments.a.alhpa: unknown key. Did you mean 'alpha'"),
        ("    gamma: 1", [], "Did you mean 'weights'"),
        ("    d: 3", [], "line 7: duplicate key 'd'"),
        ("\tseed: 1", [], "line 7.*spaces, not tabs"),
        ("  b: {d: 2, N: 31}", [], "experiments.b.alpha: this key is missing"),
        ("  A: {d: 2, N: 31, alpha: 1}", [], "share a file"),
        ("    strategy: compact", [], "strategy: .*give a function"),
        ("", ["alpha=0.5"], "alpha: .*alpha > 1/2"),
        ("", ["a.t=1"], "experiments.a.t: .*between 0 and 1"),
        ("", ["t=0,9"], "t: '0,9' is not a number"),
        ("", ["weights=[1]"], "weights: the list has 1 weights, but d = 2"),
        ("", ["weights={geometric: 1, algebraic: 1}"], "weights: give a list"),
        ("", ["N=2^30"], "N: .*limit"),
        ("", ["N=1,024"], "N: "),
        ("", ["N=[]"], "N: give at least one"),
        ("", ["d=5000"], "d: .*limit"),
        ("", ["d=50", "weights=1"], r"weights: .*3\^m"),
        ("", ["d=50", "weights=0.9", "M=theory"], "M: .*leaves no frequency"),
        ("", ["M=1e12"], "M: .*limit"),
        ("", ["function=absent.py:f"], "function: there is no file"),
        ("", ["function=absent.module:f"], "function: there is no module"),
        ("", ["function=config/example_function.py:bunp"], "Did you mean 'bump'"),
        ("", ["function=f2"], "function: 'f2' names no function"),
        ("", ["function=f1", "bounds=[1,0]"], "bounds: .*LOW < HIGH"),
        ("", ["function=f1", "a.kind=bounds"], "norm: the kind bounds needs"),
        ("", ["function=f1", "norm=0"], "norm: give the function's norm, which is positive"),
        ("", ["function=f1", "norm=exakt"], "norm: give the function's norm"),
        ("", ["function=f1", "norm=[1,2]"], "norm: give one number"),
        ("", ["function=f1", "norm=exact", "alpha=2.5"], "norm: .*only for alpha < 2.5"),
        ("", ["function=f1", "norm=exact", "bounds=[0,2]"], "norm: .*unit cube"),
        ("", ["function=kink", "norm=exact"], "norm: it is known only for f1"),
        ("  theorems: {d: 2, N: 521, alpha: 2, function: f1, norm: 1}", [], "share a file"),
        ("", ["study=Published"], "study: .*another name"),
        ("", ["keep_samples=perhaps"], "keep_samples: "),
        ("", ["t"], "KEY=VALUE"),
        *(("", [f"disk={size}"], "disk: .*500MB") for size in ("4", "0GB", "1,5GB", "4 cows")),
        ("suite: {budgets: 200}", [], "suite.cases: name at least one"),
        (SUITE, ["suite.budgets=5"], "suite.budgets: .*100"),
        (SUITE, ["suite.limits.krigin=0"], "suite.limits: .*Did you mean 'kriging'"),
        (SUITE, ["suite.cases.Piston=7"], "suite.cases.Piston: this must hold keys"),
        (SUITE, ["suite.cases.Piston.law=a"], "suite.cases.Piston.law: .*Did you mean 'laws'"),
        (SUITE, ["suite.cases.piston={}"], "suite.cases: .*share a file"),
        (SUITE, [f"suite.limits.{name}=0" for name in SUITE_METHODS], "leave no method"),
    ],
)
def test_fault_names_the_key(load, addition, overrides, message):
    with pytest.raises(ConfigError, match=message):
        load(PLAIN + addition, *overrides)


def test_a_fault_stops_the_run_with_one_message(checkout):
    printed = checkout.run("--config", "alpha=1/2", status=1)
    assert printed.startswith("Error: alpha: ") and printed.count("\n") == 1
    assert not (checkout.root / "results").exists()


def test_names_stay_text(checkout):
    name = r"<b>$(touch x) & {y} ../%_$\\"
    (checkout.root / "study.yaml").write_text(
        f"study: '../{name}'\nkeep_samples: yes\nexperiments:\n  '{name}':\n"
        "    {d: 1, N: [11, 31], alpha: 1, function: 'mine:f', basis: cosine, strategy: simplified,"
        " replicates: 1, test_points: 100}"
    )
    checkout.run()
    (study,) = (checkout.root / "results").iterdir()
    page = (study / "report.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;$(touch x) &amp; {y}" in page
    assert len(list(study.glob("figures/*.png"))) == 2 and not list(checkout.root.rglob("x"))
    assert len(list(study.glob("values/*/*/*.nc"))) == 2 * 2 + 1


@pytest.mark.parametrize("change", ["alpha=3", "d=20", "bounds=[0,2]", "function=kink"])
def test_a_change_that_rules_out_the_bounds_leaves_the_rest_of_the_paper(change, capsys):
    config = from_file(overrides=[change, "N=2^10"])
    assert list(config.experiments) == ["periodic", "poisson", "shift_counts"]
    assert capsys.readouterr().err.count("_bounds is left out. experiments.") == 2


def test_every_key_is_documented():
    page = (ROOT / "docs" / "configuration.md").read_text()
    documented = set(re.findall(r"^\| `(\w+)`", page, re.MULTILINE))
    models = Experiment, Surrogate, Comparison, Problem, Suite, SuiteCase
    assert {key for model in models for key in model.model_fields} | {*STUDY_KEYS} <= documented
