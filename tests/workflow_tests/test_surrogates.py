"""Studies that run a simulator: no run is lost, repeated or mixed with another's."""

import os
import re
import shutil
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.integrate
import scipy.optimize
from checkouts import BEAM, ROOT, wait_for

import multishift as ms
from workflow.artifacts import shelves, stores
from workflow.configuration.scanning import _scan_program
from workflow.scripts import design, pilot, simulate
from workflow.worker.job import Job

FIT = "results/tiny/experiments/own/fit.nc"
STUDY = """\
study: tiny
experiments:
  own:
    inputs: {b: [0, 1], a: [1, 3], c: 2}
    function: model.py:f
    vectorized: false
    depends: factor.txt
    budget: 20
    runtime: 0.15s
"""
# Tests change what it does through variables, which it takes by a way that no store can see.
MODEL = """\
import os, pathlib, time, types

SCALE = float(os.environ.get("SCALE", 1))

def unseen(name):
    return os.environ._data.get(name.encode(), b"0")

def f(x):
    with open("calls.txt", "a") as calls:
        print(*x, file=calls)
    b, a, c = x
    space = {"os": os, "time": time, "a": a, "b": b}
    types.FunctionType(compile(unseen("MULTISHIFT_ON_CALL"), "", "exec"), space)()
    factor = SCALE * float(pathlib.Path("factor.txt").read_text())
    return factor * (a + c * b) + float(unseen("UNSEEN"))
"""


@pytest.fixture
def study(checkout):
    (checkout.root / "study.yaml").write_text(STUDY)
    (checkout.root / "model.py").write_text(MODEL)
    return checkout


def calls(study):
    path = study.root / "calls.txt"
    return path.read_text().splitlines() if path.exists() else []


def ran(study, *options):
    """Make the fit, and return how many runs that took and the fit's mean."""
    before = len(calls(study))
    study.run(FIT, *options)
    return len(calls(study)) - before, round(ms.load(study.root / FIT).mean(), 6)


def stores_of(study):
    return list(study.results.glob("runs/*/*"))


class Stages:
    """The stages of a study of a program, called in this process with the params of their rules."""

    def __init__(self, home):
        self.home, self.results = home, home / "results"
        self.experiment = self.results / "experiments/own"
        (self.experiment / "stage").mkdir(parents=True)
        (home / "solve.sh").write_text('echo >> "$3"; echo $(cat "$2") $1')
        (home / "factor.txt").write_text("1")

    def pilot(self, budget=10):
        program = {"command": "sh solve.sh {a} factor.txt {here}/calls.txt"}
        params = {"function": _scan_program(program, self.home), "program": program}
        params |= {"inputs": '{"a": [0, 1]}', "correlation": [], "budget": budget}
        params |= {"depends": [], "vectorized": True, "threshold": None}
        params |= {"before": 0, "part": 1, "parts": 1, "retries": 0}
        output = {"receipt": self.experiment / "pilot.json"}
        return Job(params, {}, output, cost={"timeout": None})

    def run(self, budget=10):
        """Returns how many runs that took, with the pilot's check, and the program's factor."""
        job, stage = self.pilot(budget), self.experiment / "stage"
        files = {"design": stage / "design.nc", "receipt": stage / "batch.json"}
        given = files | {"pilot": job.output["receipt"], "fit": [], "smaller": []}
        (self.home / "calls.txt").write_text("")
        pilot.run(job)
        for script in design, simulate:
            script.run(replace(job, input=given, output=files))
        points = ms.load(files["design"])
        values = stores.finished_runs(self.experiment, points).values(points).values
        return (self.home / "calls.txt").read_text().count("\n"), values[0, 0]

    def prune(self):
        stores.prune(self.results, [(self.pilot(), True)])
        return len(list(self.results.glob("runs/*/*")))


def test_the_stages_repeat_a_run_only_after_a_change(tmp_path, capsys):
    stages = Stages(tmp_path)
    assert stages.run() == (10, 1)
    assert not stores.is_due(stages.pilot(), 10)
    assert stores.is_due(stages.pilot(), 15)
    assert stages.run(15) == (1 + 5, 1)
    (tmp_path / "factor.txt").write_text("10")
    assert stages.run() == (10, 10)
    (tmp_path / "factor.txt").write_text("1")
    assert stages.run(15) == (1, 1)
    stores.prune(stages.results, [(stages.pilot(), False)])
    assert "Spared all runs" in capsys.readouterr().err
    assert stages.prune() == 1
    assert "Deleted 10 runs" in capsys.readouterr().err
    assert stages.run(15) == (1, 1)


def test_the_stages_keep_the_runs_after_touch_and_begin_anew_if_forced(tmp_path):
    stages = Stages(tmp_path)
    stages.run()
    old = stages.pilot().params["function"]
    (tmp_path / "factor.txt").write_text("2")
    stores.carry_over(stages.pilot(), old)
    assert stores.is_due(stages.pilot(), 10)
    assert stages.run() == (1, 1)
    assert not stores.is_due(stages.pilot(), 10)
    shelves.begin_edition(shelves.shelf(stages.results, stages.pilot().params["function"], "runs"))
    assert stages.run() == (10, 2)


@pytest.mark.slow
def test_only_a_change_of_the_simulator_repeats_a_run(study):
    assert ran(study) == (20, 3)
    first = study.table("own_values")
    study.edit("study.yaml", "budget: 20", "budget: 30")
    study.edit("study.yaml", "0.15s", "1ms")
    stages = "src/multishift/_surrogates/designs/stages.py"
    study.edit(stages, "13, N, seed", "14, N, seed")  # other points
    assert ran(study) == (10, 3)
    table = study.table("own_values")
    assert table[:20].equals(first) and set(table.status) == {"ok"}
    assert np.allclose(table.value, table.a + 2 * table.b, rtol=1e-15, atol=0)
    (study.root / "factor.txt").write_text("10")
    assert "Spared all runs" in study.run("prune")
    assert ran(study) == (30, 30) and len(stores_of(study)) == 2
    study.edit("model.py", "\n", "  # a remark\n")
    (study.root / "factor.txt").write_text("1")
    assert ran(study) == (0, 3)
    assert "Deleted 30 runs" in study.run("prune")
    (store,) = stores_of(study)
    assert np.allclose(ms.read_runs(store).value, table.value, rtol=1e-15, atol=0)


@pytest.mark.slow
def test_a_study_notices_what_its_function_reads(study):
    study.edit("study.yaml", "    depends: factor.txt\n", "")
    assert ran(study) == (20, 3)
    (study.root / "factor.txt").write_text("10")
    assert ran(study) == (20, 30)
    study.env["SCALE"] = "2"  # which it reads as it is imported
    assert ran(study) == (20, 60)
    (study.root / "factor.txt").write_text("10.0")
    study.run(FIT, "--touch")
    assert ran(study, "--config", "budget=30") == (10, 60)


@pytest.mark.slow
def test_a_study_checks_a_program_before_it_adds_runs(study):
    command = "command: sh solve.sh {a} {b} {c}\n    "
    study.edit("study.yaml", "function: model.py:f\n    vectorized: false\n    ", command)
    (study.root / "solve.sh").write_text(
        'echo >> "$(dirname "$0")/calls.txt"; . "$(dirname "$0")/lib.sh"; . "$0.k"\n'
        'awk "BEGIN { printf \\"%.17g\\", $K * $L * ($1 + $3 * $2) }"'
    )
    (study.root / "lib.sh").write_text("L=1")
    (study.root / "solve.sh.k").write_text("K=1")
    assert ran(study) == (20, 3)
    assert "Nothing to be done" in study.run(FIT)
    (study.root / "lib.sh").write_text("L=2")
    assert ran(study) == (20, 6)
    assert ran(study, "--config", "budget=25") == (1 + 5, 6)
    (study.root / "solve.sh.k").write_text("K=2")
    assert ran(study, "--config", "budget=30") == (2 + 30, 12)


@pytest.mark.slow
def test_an_adaptive_study_runs_in_batches_and_repeats_nothing(study):
    study.edit("study.yaml", "budget: 20", "budget: 28\n    adaptive: true\n    model: series")
    study.edit("study.yaml", "0.15s", "1ms")
    assert ran(study) == (28, 3)
    first, fit = study.table("own_values"), ms.load(study.root / FIT)
    assert [stage.count for stage in fit.design._layout.stages] == [20, 3, 5]
    study.edit("src/multishift/_surrogates/learning/choice.py", "41, len(runs)", "42, len(runs)")
    study.edit("study.yaml", "budget: 28", "budget: 32")
    assert ran(study) == (4, 3) and study.table("own_values")[:28].equals(first)


def test_a_killed_study_repeats_only_the_runs_in_flight(study):
    study.edit("study.yaml", "0.15s", "0.03s\n    model: series")
    hang = "len(open('calls.txt').readlines()) > 4 and time.sleep(300)"
    fit = "results/tiny/experiments/own/n20/fit.nc"
    with study.running(fit, on_call=hang) as process:
        wait_for(lambda: len(calls(study)) > 4 or process.poll() is not None)
        os.kill(process.pid, signal.SIGKILL)
    assert len(calls(study)) == 5
    study.run(fit)
    assert ms.load(study.root / fit).mean() == pytest.approx(3)
    assert len(set(calls(study))) == 20
    assert len(calls(study)) == 21


@pytest.mark.slow
def test_a_broken_simulator_stops_early_and_other_failures_are_recorded(study):
    study.env["MULTISHIFT_ON_CALL"] = "raise OSError('no licence')"
    printed = study.run(FIT, status=1)
    assert "The first 8 runs all failed" in printed and "raised OSError: no licence" in printed
    assert len(calls(study)) == 8
    study.edit("study.yaml", "budget: 20", "budget: 20\n    timeout: 1s")
    study.env["MULTISHIFT_ON_CALL"] = (
        "b < 0.1 and os.abort(); b > 0.93 and time.sleep(60); 1 / int(a < 2.7)"
    )
    printed, table = study.run(FIT), study.table("own_values")
    causes = [table.b < 0.1, table.b > 0.93, table.a >= 2.7]
    expected = np.select(causes, ["crash", "timeout", "error"], "ok")
    assert table.status.tolist() == expected.tolist() and table.status.nunique() == 4
    failed = (expected != "ok").sum()
    assert f"own: {failed} of the 20 runs failed" in printed and table.value.isna().sum() == failed
    del study.env["MULTISHIFT_ON_CALL"]
    late = (expected == "timeout").sum()
    assert ran(study, "--config", "timeout=1min") == (late, 3)
    assert ran(study, "--config", "retries=1") == (failed - late, 3)


@pytest.mark.slow
def test_forcing_runs_anew_and_touch_keeps_the_runs(study):
    study.edit("study.yaml", "budget: 20", "budget: [20, 30]")
    assert ran(study) == (30, 3)
    study.env["UNSEEN"] = "100"
    study.run("results/tiny/experiments/own/n20/fit.nc", "--forcerun", "simulate")
    assert ran(study) == (10, 103) and len(stores_of(study)) == 2
    study.edit("model.py", "a + c * b", "c * b + a")
    study.run(FIT, "--touch")
    assert ran(study) == (0, 103)
    assert "Nothing to be done" in study.run(FIT)
    study.run(FIT, "--touch", "--config", "budget=[20,30,40]")
    assert ran(study, "--config", "budget=[20,30,40]") == (10, 103)
    study.edit("model.py", "\n", "  # a remark\n")
    assert ran(study) == (0, 103)
    study.edit("study.yaml", "c: 2", "c: 4")
    study.run(FIT, "--touch")
    assert ran(study) == (30, 104)


@pytest.mark.slow
def test_an_edit_that_is_undone_during_a_run_stores_no_value(study):
    study.env["MULTISHIFT_ON_CALL"] = "time.sleep(0.02); open('factor.txt', 'w').write('1')"
    assert "factor.txt was changed during the runs" in study.run(FIT, status=1)
    assert ms.read_runs(*stores_of(study)).empty


@pytest.mark.slow
def test_other_inputs_get_runs_of_their_own_and_other_names_do_not(study):
    assert ran(study) == (20, 3)
    study.edit("study.yaml", "a: [1, 3]", "wide: {distribution: uniform, loc: 1, scale: 2}")
    study.edit("study.yaml", "  own:", "  old:")
    study.run("summary_old")
    study.edit("study.yaml", "  old:", "  own:")
    assert len(calls(study)) == 20
    assert ran(study, "--config", "own.inputs.c=4") == (20, 4)
    assert "Spared all runs" in study.run("prune")
    assert ran(study) == (0, 3)
    study.run("prune")
    (store,) = stores_of(study)
    assert set(ms.read_runs(store, all_series=True).c) == {2} and ran(study) == (0, 3)
    shutil.rmtree(store)
    assert "lacks 20 of the 20 runs" in study.run(FIT, "--forcerun", "learn", status=1)


@pytest.mark.slow
def test_a_budget_that_comes_back_uses_the_runs_made_meanwhile(study):
    study.run("results/tiny/experiments/own/n40/design.nc", "--config", "budget=40")
    assert ran(study) == (20, 3) and ran(study, "--config", "budget=40") == (20, 3)


@pytest.mark.slow
def test_names_and_paths_stay_text_in_a_study_of_a_program(checkout, elsewhere):
    (elsewhere / "deck.template").write_text("{=a} {<b>$x}\n")
    (elsewhere / "my solve").write_text(
        "#!/bin/sh\nawk '{ printf \"v=7 u=%.17g V\", $1 + 2 * $2 }' deck > 'the result'\n"
    )
    (elsewhere / "my solve").chmod(0o755)
    (elsewhere / "study.yaml").write_text(
        "study: tiny\nbudget: 20\nexperiments:\n  '<i>$(touch x) {y}':\n"
        "    inputs: {'=a': [0, 1], '<b>$x': [0, 1]}\n"
        "    command: ['./my solve']\n    template: deck.template\n    output: the result\n"
        "    outputs: {'@sum': 'u=(\\S+)', '_$seven': 'v=(\\S+)'}\n    keep_folders: false\n"
        "  counts: {alpha: 1, d: 2, N: 61}\n"
    )
    checkout.run(config=str(elsewhere / "study.yaml"))
    (sobol,), (values,) = (checkout.results.glob(f"tables/*_{t}.csv") for t in ("sobol", "values"))
    indices = pd.read_csv(sobol).set_index(["output", "input"])["first"]
    assert indices["'@sum"].to_dict() == pytest.approx({"'=a": 0.2, "<b>$x": 0.8})
    assert values.read_text().startswith("index,'=a,<b>$x,'@sum,_$seven,status,reason\n")
    for path in checkout.results.glob("experiments/**/fit.nc"):
        assert ms.load(path).output_names == ("@sum", "_$seven")
    page = (checkout.results / "report.html").read_text()
    assert "@sum" in page and "<b>" not in page and "<i>" not in page and page.count("<img") == 5
    assert not list(checkout.root.parent.rglob("x")) + list(checkout.results.glob("runs/**/work/*"))


@pytest.mark.slow
def test_a_report_names_nonsense_and_a_key_keeps_it(checkout, elsewhere):
    (elsewhere / "model.py").write_text(
        "def f(p):\n    return {'gain': -17 if p[0] > 0.995 else p[0] + p[1]}\n"
    )
    study = "study: tiny\nbudget: 40\ninputs: {a: [0, 1], b: [0, 1]}\nvectorized: false\n"
    for keep in False, True:
        (elsewhere / "study.yaml").write_text(
            f"{study}experiments:\n  m: {{function: 'model.py:f', keep_outliers: {keep}}}\n"
        )
        checkout.run(config=str(elsewhere / "study.yaml"))
        fit = ms.load(checkout.results / "experiments/m/fit.nc")
        assert fit.output_names == ("gain",) and fit.outliers.any() != keep
        assert ("as outliers" in (checkout.results / "report.html").read_text()) != keep
    assert len(ms.read_runs(next(checkout.results.glob("runs/*/*/")), all_series=True)) == 40


@pytest.mark.slow
def test_a_surrogate_may_take_the_name_of_an_experiment_on_a_grid(finished):
    (finished.root / "study.yaml").write_text(STUDY)
    (finished.root / "model.py").write_text(MODEL)
    finished.run()
    finished.run("prune")
    assert finished.table().budget.tolist() == [20] and "Nothing to be done" in finished.run()
    assert not list(finished.results.rglob("cbc.nc")) and "claims.csv" not in finished.tables()


def elastica(stiffness):
    """The tip's deflection over the length, at load length^2 / EI, from the first integral."""

    def along(weight, tip):
        def integrand(u):  # sin(theta) = (1 - u^2) sin(tip)
            sine = (1 - u**2) * np.sin(tip)
            return weight(sine) * np.sqrt(2 * np.sin(tip) / stiffness / (1 - sine**2))

        return scipy.integrate.quad(integrand, 0, 1)[0]

    return along(lambda s: s, scipy.optimize.brentq(lambda t: along(np.ones_like, t) - 1, 0, 1.55))


def test_the_example(beam):
    results = beam.root / "results" / "beam"
    runs = pd.read_csv(results / "tables" / "beam_values.csv")
    failed = runs[runs.status != "ok"]
    assert runs["index"].tolist() == list(range(200)) and 0 < len(failed) < 20
    assert set(failed.reason) == {"exited with status 1: no convergence in 60 iterations"}
    assert f"beam: {len(failed)} of the 200 runs failed" in beam.printed
    assert re.search(r"100% +200/200 runs", beam.printed)
    fit = ms.load(results / "experiments" / "beam" / "fit.nc")
    assert fit.output_names == ("deflection", "stress")
    assert np.allclose(fit.design.points(), runs[list(fit.names)], rtol=1e-14, atol=0)
    assert np.allclose(fit.values, runs[["deflection", "stress"]], 1e-14, 0, equal_nan=True)
    point = {"length": 1.5, "height": 0.012, "modulus": 4e10, "load": 100}
    exact = 1.5 * elastica(100 * 1.5**2 / (4e10 * 0.05 * 0.012**3 / 12))
    assert abs(fit(point)[0] - exact) < 3 * fit.error_estimate[0] < 0.01 * exact
    sobol, frame = pd.read_csv(results / "tables" / "beam_sobol.csv"), fit.sobol().to_frame()
    assert list(sobol) == ["output", "input", *frame] and np.allclose(sobol[list(frame)], frame)
    assert sobol.input.tolist() == 2 * list(fit.names)
    assert sobol.output.tolist() == 5 * ["deflection"] + 5 * ["stress"]
    page = (results / "report.html").read_text()
    assert page.count("<img") == 3 and "runs failed" in page and "claims" not in page
    assert "Nothing to be done" in beam.run(config=BEAM)
    assert " 0 differences" in beam.run("verify", "--against", results, config=BEAM)


@pytest.mark.slow
def test_the_example_of_a_choice_a_correlation_and_a_failure(checkout):
    config, results = "config/bracket.yaml", checkout.root / "results" / "bracket"
    checkout.run(config=config)
    tails = pd.read_csv(results / "tables" / "bracket_tails.csv")
    assert tails.low[0] < 6.75e-6 < tails.high[0] < 1.5 * tails.low[0]
    runs = pd.read_csv(results / "tables" / "bracket_values.csv")
    assert set(runs.alloy) == {"steel", "brass", "aluminium"} and set(runs.bolts) == {4, 5, 6}
    assert pd.read_csv(results / "tables" / "bracket_sobol.csv").shapley.sum() == pytest.approx(
        1, abs=1e-3
    )
    assert "<td>probability above 1</td>" in (results / "report.html").read_text()
    assert "Nothing to be done" in checkout.run(config=config)
    checkout.edit(config, "above: 1 ", "above: 0.9 ")
    printed = checkout.run("-n", config=config)
    assert "surrogate_tails" in printed and "simulate" not in printed


def test_the_examples_solver_fails_only_beyond_its_range():
    def solve(load):
        words = f"--length 1 --width 12 --height 1 --modulus 1 --load {load}".split()
        command = [ROOT / "config" / "beam_solver.py", *words]
        return subprocess.run(command, capture_output=True, text=True)

    assert float(solve(2).stdout.split()[-2]) == pytest.approx(elastica(2), rel=1e-4)
    assert solve(10).returncode == 1


@pytest.mark.slow
def test_a_curve_has_its_name_in_the_tables_and_one_row_in_the_report(checkout):
    (checkout.root / "s.awk.template").write_text(
        'BEGIN { n = 24 + int(9 * {a}); print "top =", {a}\n'
        'for (i = 0; i <= n; i++) printf "%.17g %.17g\\n", i / n, {a} * i / n + {b} > "u.txt" }'
    )
    (checkout.root / "study.yaml").write_text(
        "study: tiny\nexperiments:\n  own:\n    inputs: {a: [0, 1], b: [1, 2]}\n"
        "    command: awk -f s.awk\n    template: s.awk.template\n    budget: [10, 14]\n"
        "    runtime: 1ms\n    outputs: {top: 'top = (\\S+)'}\n"
        "    curves: {u.txt: [time, <rise>]}\n"
    )
    checkout.run()
    total = checkout.table("own_sobol").set_index(["output", "input"]).total
    t = ms.load(checkout.root / FIT)["<rise>"].to_xarray().time.values
    assert total["<rise>[time=1]", "a"] == pytest.approx(0.5, abs=1e-3)
    assert total["<rise>", "a"] == pytest.approx((t**2).sum() / (1 + t**2).sum(), abs=1e-3)
    assert checkout.table().query("output == '<rise>'").budget.tolist() == [10, 14]
    page = (checkout.results / "report.html").read_text()
    assert "<td>&lt;rise&gt;</td>" in page and "[time=" not in page
