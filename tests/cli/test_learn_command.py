"""`learn`, and what follows it."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import multishift as ms

POINT = {"flow": 0.5, "rough, bed": 0.5}


@pytest.fixture
def runs(cli):
    x = np.random.default_rng(0).random((40, 2))
    table = pd.DataFrame(x, columns=list(POINT)).assign(width=3.0, level=x[:, 0] + 4 * x[:, 1] ** 2)
    table.to_csv("runs.csv", index=False)
    return table


def test_it_says_what_it_took_as_what(cli, runs):
    books = {
        "job_id": np.arange(40)[::-1] + 700,
        "status": "ok",
        "host": [f"n{i}" for i in range(40)],
    }
    table = runs.assign(**books)
    table.loc[3, ["status", "level"]], table.loc[5, "flow"] = ("failed", 0), np.nan
    table.to_csv("runs.csv", sep=";", decimal=",")
    printed = cli("learn runs.csv --column level")
    for line in (
        "inputs       flow, 'rough, bed', width\n",
        "status       status\n",
        "outputs      level\n",
        "ignored      column 1 (ids), job_id (ids), host (words)\n",
        "'flow' is missing in line 7, which is left out",
        "from 39 samples (1 failed)",
    ):
        assert line in printed
    fit = ms.load("fit.nc")
    assert fit(POINT) == pytest.approx(1.5) and fit.output_names == ("level",)


@pytest.mark.parametrize(
    "options",
    [
        "--inputs flow 'rough, bed' --ignore width",
        "--inputs 1,2 --column 4",
        "--inputs laws.yaml --column level --model series --transform none",
    ],
)
def test_inputs_are_named_by_columns_or_by_a_file(cli, runs, options):
    with open("laws.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\n")
    cli(f"learn runs.csv {options}")
    fit = ms.load("fit.nc")
    assert set(fit.names) == set(POINT) and fit(POINT) == pytest.approx(1.5)
    assert "laws" not in options or fit.mean() == pytest.approx(0.5 + 4 / 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Name each with --column"),
        ("--column levl", "Did you mean 'level'"),
        ("--column level --inputs depth", "lacks the input 'depth'"),
        ("--column level --inputs level", "cannot be an input and an output"),
        ("--column level --inputs fixed.yaml", "width = 3.0, but it is fixed at 2"),
        ("--column level -o runs.csv --force", "already a file of this command"),
    ],
)
def test_refusals(cli, runs, options, message):
    with open("fixed.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\nwidth: 2\n")
    assert message in cli(f"learn runs.csv {options}", 1)


@pytest.mark.parametrize("inputs", ["1,2", "laws.yaml"])
def test_an_empty_input_column_is_named_with_the_cure(cli, runs, inputs):
    with open("laws.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\n")
    runs.assign(flow=np.nan).to_csv("runs.csv", index=False)
    printed = cli(f"learn runs.csv --column level --inputs {inputs}", 1)
    assert "the input 'flow' has no values. Fill in that column, or leave it out" in printed
    assert "warning" not in printed


def test_a_table_without_a_complete_row_names_the_columns_with_gaps(cli, runs):
    runs.loc[:19, "flow"] = runs.loc[20:, "rough, bed"] = np.nan
    runs.to_csv("runs.csv", index=False)
    printed = cli("learn runs.csv --column level", 1)
    assert "every row lacks a value of 'flow', 'rough, bed'. Fill in" in printed


def test_doubts_are_told(cli, runs):
    runs.assign(twice=2 * runs.flow, alloy=["steel", "brass"] * 20).to_csv("runs.csv", index=False)
    printed = cli("learn runs.csv --column level")
    assert "flow, twice depend on other inputs" in printed and "twice, alloy\n" in printed


def test_a_column_headed_y_is_an_input_unless_it_is_the_last(cli, runs):
    runs.set_axis(["x", "y", "z", "level"], axis=1).to_csv("runs.csv", index=False)
    assert "inputs       x, y, z\n" in cli("learn runs.csv --column level")
    assert "Name each with --column" in cli("learn runs.csv -o other.nc", 1)
    runs.set_axis(["a", "b", "y1", "y2"], axis=1).to_csv("runs.csv", index=False)
    assert "outputs      y1, y2\n" in cli("learn runs.csv --force")
    assert "'y1' is taken as an input, but" in cli("learn runs.csv --column y2 --force")


def test_intervals_and_further_runs(cli, runs):
    runs.assign(level=np.tanh(9 * (runs.flow - runs["rough, bed"]))).to_csv("runs.csv", index=False)
    cli("learn runs.csv --column level")
    fit, table = ms.load("fit.nc"), pd.read_csv(io.StringIO(cli("eval fit.nc runs.csv --interval")))
    assert np.allclose([table.value_low, table.value_high], fit.interval(runs), rtol=1e-12)
    facts = json.loads(cli("info fit.nc --json"))
    assert facts["members"] == list(fit.members)
    assert facts["relative_error"] == pytest.approx(fit.error_estimate / fit.variance() ** 0.5)
    assert "directions" in cli("info fit.nc")
    assert "Wrote 6 new points" in cli("extend fit.nc --budget 46")
    new = pd.read_csv("new_points.csv")
    new.assign(level=np.tanh(9 * (new.flow - new["rough, bed"]))).to_csv("more.csv", index=False)
    assert "from 46 samples" in cli("fit extended.nc runs.csv more.csv --column level -o more.nc")
