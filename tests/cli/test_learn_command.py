"""`learn`, and what follows it."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import multishift as ms
from multishift.io import read_table_of_runs

POINT = {"flow": 0.5, "rough, bed": 0.5}
CATEGORIES = [
    ["None", "NA", "nan"],
    ["007", "07", "7"],
    ["304L", "316L", "317L"],
    ["1_1", "11", "2_1"],
]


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
        "ignored      column 1, job_id, host\n",
        "flow is missing or not finite there: line 7",
        "from 39 samples (1 failed)",
    ):
        assert line in printed
    fit = ms.load("fit.nc")
    assert fit(POINT) == pytest.approx(1.5)
    assert fit.output_names == ("level",)


@pytest.mark.parametrize(
    "options",
    [
        "--inputs flow 'rough, bed' --ignore width",
        "--inputs 1 2 --column 4",
        "--inputs laws.yaml --column level --model series --transform none",
    ],
)
def test_inputs_are_named_by_columns_or_by_a_file(cli, runs, options):
    with open("laws.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\n")
    cli(f"learn runs.csv {options}")
    fit = ms.load("fit.nc")
    assert set(fit.names) == set(POINT)
    assert fit(POINT) == pytest.approx(1.5)
    assert "laws" not in options or fit.mean() == pytest.approx(0.5 + 4 / 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Name each with --column"),
        ("--column levl", "Did you mean 'level'"),
        ("--column level --inputs depth", "has no column 'depth'"),
        ("--column level --inputs level", "cannot be an input and an output"),
        ("--column level --inputs fixed.yaml", "width = 3.0, but it is fixed at 2"),
        ("--column level -o runs.csv --force", "already a file of this command"),
    ],
)
def test_refusals(cli, runs, options, message):
    with open("fixed.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\nwidth: 2\n")
    assert message in cli(f"learn runs.csv {options}", 1)


@pytest.mark.parametrize("inputs", ["1 2", "laws.yaml"])
def test_an_empty_input_column_is_named_with_the_cure(cli, runs, inputs):
    with open("laws.yaml", "w") as file:
        file.write("'rough, bed': [0, 1]\nflow: [0, 1]\n")
    runs.assign(flow=np.nan).to_csv("runs.csv", index=False)
    printed = cli(f"learn runs.csv --column level --inputs {inputs}", 1)
    assert "Every run lacks a value of flow. Fill in the cells, or leave that input out" in printed
    assert "warning" not in printed


def test_a_table_without_a_complete_row_names_the_columns_with_gaps(cli, runs):
    runs.loc[:19, "flow"] = runs.loc[20:, "rough, bed"] = np.nan
    runs.to_csv("runs.csv", index=False)
    printed = cli("learn runs.csv --column level", 1)
    assert "Every run lacks a value of flow, rough, bed. Fill in" in printed


@pytest.mark.parametrize(
    ("place", "name", "make", "message"),
    [
        (4, "strain", lambda t: np.sin(40 * t.flow), "stands after an output"),
        (3, "strain", lambda t: t.level / 7, "follows from other columns"),
        (0, "mass", lambda t: t.flow * np.exp(t["rough, bed"]), "follows from other columns"),
        (0, "Versuch", lambda t: (7 * t.index) % 40 + 101, "counts the rows"),
        (0, "verdict", lambda t: ["ok", "failed"] * 20, "looks like a status"),
        (0, "case", lambda t: ["hot", "cold"] * 20, "has few values"),
        (0, "failed", lambda t: [0, 1] * 20, "may be a status"),
        (0, "alloy", lambda t: ["Steel"] + ["steel", "brass", "zinc"] * 13, "Spell them the same"),
        (0, "depth", lambda t: ["ca. 2", *np.sin(t.index[1:])], "line 2: 'ca. 2' in 'depth'"),
    ],
)
def test_no_doubtful_column_becomes_an_input(cli, runs, place, name, make, message):
    runs.insert(place, name, make(runs))
    runs.to_csv("runs.csv", index=False)
    assert message in cli("learn runs.csv --column level", 1)
    design, _, _ = read_table_of_runs("runs.csv", columns=["level"], ignore=[name])
    assert design.names == (*POINT, "width")


@pytest.mark.parametrize("words", CATEGORIES)
@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_categories_are_text(cli, words, kind):
    table = pd.DataFrame({"grade": words * 10, "load": np.random.default_rng(0).random(30)})
    table["y"] = table.load + [9, 4, 3] * 10
    getattr(table, "to_excel" if kind == "xlsx" else f"to_{kind}")(f"runs.{kind}", index=False)
    design, _, _ = read_table_of_runs(f"runs.{kind}")
    assert design.inputs.columns(design.points())["grade"].tolist() == words * 10


@pytest.mark.parametrize("words", [["2", "0", "1"], ["6061", "7075", "2024"]])
def test_categories_named_by_numbers_keep_their_places(cli, words):
    Path("laws.yaml").write_text(f"grade: {{choice: {words}}}\nload: [0, 1]\n")
    table = pd.DataFrame({"grade": words * 10, "load": np.random.default_rng(0).random(30)})
    table.assign(y=table.load + [9, 4, 3] * 10).to_csv("runs.csv", index=False)
    cli("learn runs.csv --inputs laws.yaml --model series")
    assert ms.load("fit.nc")({"grade": words, "load": 0.5}) == pytest.approx([9.5, 4.5, 3.5])
    predicted = pd.read_csv(io.StringIO(cli("eval fit.nc runs.csv")))
    assert predicted.value.to_numpy() == pytest.approx(predicted.y)


def test_a_column_headed_y_is_an_input_unless_it_is_the_last(cli, runs):
    runs.set_axis(["x", "y", "z", "level"], axis=1).to_csv("runs.csv", index=False)
    assert "inputs       x, y, z\n" in cli("learn runs.csv --column level")
    assert "Name each with --column" in cli("learn runs.csv -o other.nc", 1)
    runs.set_axis(["a", "b", "y1", "y2"], axis=1).to_csv("runs.csv", index=False)
    assert "outputs      y1, y2\n" in cli("learn runs.csv --force")
    assert "is named like one" in cli("learn runs.csv --column y2 --force", 1)


def test_intervals_and_further_runs(cli, runs):
    runs = runs[:24]
    runs.assign(level=np.tanh(9 * (runs.flow - runs["rough, bed"]))).to_csv("runs.csv", index=False)
    cli("learn runs.csv --column level")
    fit, table = ms.load("fit.nc"), pd.read_csv(io.StringIO(cli("eval fit.nc runs.csv --interval")))
    assert np.allclose([table.value_low, table.value_high], fit.interval(runs), rtol=1e-12)
    facts = json.loads(cli("info fit.nc --json"))
    assert facts["members"] == list(fit.members)
    assert facts["relative_error"] == pytest.approx(fit.error_estimate / fit.variance() ** 0.5)
    assert "directions" in cli("info fit.nc")
    assert "Wrote 6 new points" in cli("extend fit.nc --budget 30")
    new = pd.read_csv("new_points.csv")
    new.assign(level=np.tanh(9 * (new.flow - new["rough, bed"]))).to_csv("more.csv", index=False)
    assert "from 30 samples" in cli(
        "fit extended.nc runs.csv more.csv --column level -o more.nc --model series"
    )
