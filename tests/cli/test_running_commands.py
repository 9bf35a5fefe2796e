import io
import json

import numpy as np
import pandas as pd
import pytest

import multishift as ms
from multishift._cli.cli import main

SOLVER = """\
#!/bin/sh
echo "$@" >> "$(dirname "$0")/calls.txt"
exec awk -v a="$1" -v b="$2" 'BEGIN {
    if (a > 1.97) { print "=diverged()" > "/dev/stderr"; exit 1 }
    printf "%.17g %.17g\\n", b * a ^ 3, a + b }'
"""
COMMAND = ["--", "./solve", "{length}", "{load}"]


@pytest.fixture(autouse=True)
def beam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "solve").write_text(SOLVER)
    (tmp_path / "solve").chmod(0o755)
    ms.Design.from_inputs({"length": (1, 2), "load": (-1, 1)}, 30).save("design.nc")


def calls():
    with open("calls.txt") as file:
        return len(file.readlines())


def test_run_extend_and_fit(capsys):
    assert main(["run", "design.nc", "--workers", "4", *COMMAND]) == 0
    assert main(["extend", "design.nc", "--budget", "50"]) == 0
    assert main(["fit", "extended.nc", "runs"]) == 1
    assert "lacks 20 of the design's 50 points" in capsys.readouterr().err
    assert main(["run", "extended.nc", "--timeout", "1min", *COMMAND]) == 0
    out, err = capsys.readouterr()
    assert "Wrote 20 runs" in out
    assert "left" in err
    assert "=diverged()" in err
    assert calls() == 50 + 1
    assert main(["fit", "extended.nc", "runs"]) == 0
    fit = ms.load("fit.nc")
    assert np.allclose(fit([1.5, 0.5]), [1.6875, 2])
    assert fit.n_failed == (fit.design.points()[:, 0] > 1.97).sum() > 0
    assert main(["fit", "design.nc", "runs", "--column", "2", "-o", "second.nc"]) == 0
    assert ms.load("second.nc")([1.5, 0.5]) == pytest.approx(2)
    capsys.readouterr()
    assert main(["runs", "runs"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert np.allclose(table[["value1", "value2"]], fit.values, 1e-14, 0, equal_nan=True)
    assert set(table["detail"].dropna()) == {"'=diverged()"}
    assert main(["run", "extended.nc", "--retry-failed", *COMMAND]) == 0
    assert calls() == 50 + 2 + fit.n_failed
    capsys.readouterr()
    assert main(["info", "runs", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["error"] == 2 * fit.n_failed


def test_fit_takes_the_program_that_was_run_last(capsys):
    swapped = ["--", "./solve", "{load}", "{length}"]
    assert main(["run", "design.nc", *COMMAND]) == 0
    assert main(["run", "design.nc", *swapped]) == 1
    assert "differs in the command" in (err := capsys.readouterr().err)
    assert "--if-changed rerun" in err
    for words, value in (["--if-changed", "rerun", *swapped], 0.1875), (COMMAND, 1.6875):
        assert main(["run", "design.nc", *words]) == 0
        assert main(["fit", "design.nc", "runs", "--force", "--column", "1"]) == 0
        assert ms.load("fit.nc")([1.5, 0.5]) == pytest.approx(value)
    assert calls() == 60 + 1


def test_outputs_keep_their_names(cli):
    awk = """awk 'BEGIN { printf "y: %.17g m\\ngain = %.17g\\ndone", {length}, 3 * {load} }'"""
    cli(rf"run design.nc --outputs 'gain=gain = (\S+)' 'y=y: (\S+)' -- {awk}")
    table = pd.read_csv(io.StringIO(cli("runs runs")))
    assert np.allclose(table[["gain", "y"]], table[["load", "length"]] * [3, 1])
    assert json.loads(cli("info runs --json"))["outputs"] == ["gain", "y"]
    for options, means in {
        "--column gain": {"gain": 0},
        "--ignore gain": {"y": 1.5},
        "--column y --column 1": {"y": 1.5, "gain": 0},
        "": {"gain": 0, "y": 1.5},
    }.items():
        cli(f"fit design.nc runs --force {options}")
        fit = ms.load("fit.nc")
        assert fit.output_names == tuple(means)
        assert np.allclose(fit.mean(), list(means.values()))
    with open("cases.csv", "w") as file:
        file.write("length,load\n1.25,0.5\n")
    assert np.allclose(
        pd.read_csv(io.StringIO(cli("eval fit.nc cases.csv")))[["gain", "y"]], [1.5, 1.25]
    )
    assert "Did you mean 'gain'" in cli("fit design.nc runs --force --column gian", 1)


def test_a_series_and_another_design(capsys):
    assert main(["design", "-d", "2", "--budget", "40", "-o", "box.nc"]) == 0
    assert main(["run", "box.nc", "--shell", "--", "./solve {x1} {x2} | tail -1"]) == 0
    assert main(["fit", "box.nc", "runs"]) == 0
    assert ms.load("fit.nc").mean() == pytest.approx([1 / 8, 1], abs=0.02)
    assert main(["fit", "design.nc", "runs", "--force"]) == 1
    assert "other inputs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "design.nc"], "after --"),
        (["run", "design.nc", "--", "false", "{length}", "{load}"], "first 8 runs all failed"),
        (["run", "design.nc", "--outputs", r"u\s*=\s*(\S+)", *COMMAND], "takes NAME=PATTERN"),
        (["run", "design.nc", "--outputs", r"u = (\S+)", *COMMAND], "takes NAME=PATTERN"),
        (["run", "design.nc", "--outputs", "u=(.)", "u=(..)", *COMMAND], "names u twice"),
        (["fit", "design.nc", "."], "not a store of runs"),
    ],
)
def test_faults(capsys, words, message):
    assert main(words) == 1
    assert message in capsys.readouterr().err


def test_an_adaptive_run_goes_on_beyond_its_design(cli):
    program = " ".join(COMMAND)
    assert "go together" in cli(f"run design.nc --adaptive {program}", 1)
    for checks, budget in enumerate([35, 35, 40]):
        assert "extended.nc" in cli(f"run design.nc --adaptive --budget {budget} -j 5 {program}")
        assert calls() == budget + checks
    cli("fit extended.nc runs")
    fit = ms.load("fit.nc")
    assert fit.n_samples == 40
    assert fit([1.5, 1]) == pytest.approx([3.375, 2.5])
    refused = cli(f"run design.nc --adaptive --budget 50 --extended fit.nc {program}", 1)
    assert "fit.nc holds something else" in refused
