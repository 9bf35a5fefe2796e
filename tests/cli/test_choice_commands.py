"""Choices, correlations and probabilities in files, programs and stores."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import multishift as ms
from multishift.io import read_inputs, read_values

WORDS = ["none", "316L", "=1+1", "a, 'b'; $(touch pwned)", "007"]
INPUTS = f"""\
alloy: {{choice: {json.dumps(WORDS)}}}
bolts: {{distribution: randint, low: 4, high: 7}}
u: {{distribution: norm}}
v: {{distribution: norm}}
correlation:
  - [u, v, 0.5]
"""


def value(table):
    return table.alloy.str.len() + table.bolts + table.u + table.v


def save_design(cli):
    Path("inputs.yaml").write_text(INPUTS)
    cli("design --inputs inputs.yaml --budget 40")


@pytest.fixture
def points(prepared):
    prepared(save_design)
    table = pd.read_csv("points.csv", dtype={"alloy": str}, keep_default_na=False)
    assert set(table.alloy) == {*WORDS, "'=1+1"} - {"=1+1"}
    assert table.bolts.dtype.kind == "i"
    return table.assign(y=value(table.replace("'=1+1", "=1+1")))


def test_a_program_gets_the_word_as_text(cli, points):
    script = "printf %s {alloy} | wc -c | awk '{ printf \"%.17g\", $1 + {bolts:d} + {u} + {v} }'"
    program = ms.Program(script, shell=True)
    fit = ms.load("design.nc").fit(program, store="runs", model="series")
    assert fit.values == pytest.approx(points.y.to_numpy())
    assert not list(Path().rglob("pwned"))
    assert set(ms.read_runs("runs").alloy) == set(WORDS)
    assert ",'=1+1," in cli("runs runs")


@pytest.mark.parametrize("form", ["csv", "semicolons", "nc", "frame"])
def test_values_are_placed_by_their_words(cli, points, form):
    table = points.sample(frac=1, random_state=0).drop(columns="index").reset_index(drop=True)
    if form == "frame":
        values = ms.load("design.nc").fit(table, model="series").values
    else:
        if form == "nc":
            xr.Dataset({k: ("run", v.to_numpy()) for k, v in table.items()}).to_netcdf("values")
        else:
            table.to_csv("values", index=False, sep=";" if form == "semicolons" else ",")
        values = read_values(["values"], ms.load("design.nc"))[0].values
    assert values == pytest.approx(points.y.to_numpy())


def test_learn_eval_and_info(cli, points):
    ms.load("design.nc").fit(points).save("fit.nc")
    Path("cases.csv").write_text("alloy,bolts,u,v\nnone,4,0,1\n7,5,0,0\n")
    rows = [line.split(",") for line in cli("eval fit.nc cases.csv").splitlines()[1:]]
    assert [(row[1], round(float(row[5]), 6)) for row in rows] == [("none", 9), ("007", 8)]
    Path("cases.csv").write_text("alloy,bolts,u,v\n316K,4,0,1\nnone,5,0,0\n")
    assert "line 2: '316K' in 'alloy' is not one of its categories. Did you mean '316L'?" in cli(
        "eval fit.nc cases.csv", 1
    )
    facts = json.loads(cli("info fit.nc --json --above 15 --quantile 0.5"))
    true = np.mean([stats.norm.sf(15, len(w) + n, 3**0.5) for w in WORDS for n in (4, 5, 6)])
    assert facts["tails"][0]["value"] == pytest.approx(true, rel=0.01)
    assert facts["correlation"] == [["u", "v", 0.5]]
    assert "sobol_first" not in facts
    assert facts["shapley"][2] == pytest.approx(
        1.5 / (np.var(list(map(len, WORDS))) + 11 / 3), abs=0.003
    )


def test_learn_takes_a_column_of_a_few_words_as_a_choice(cli):
    u = np.random.default_rng(0).random(30)
    alloy = np.resize(["steel", "brass", "none"], 30)
    table = pd.DataFrame({"host": np.resize(["a", "b"], 30), "alloy": alloy, "u": u})
    table.assign(y=(alloy == "none") + u).to_csv("runs.csv", index=False)
    assert "inputs       alloy, u" in cli("learn runs.csv")
    assert ms.load("fit.nc")({"alloy": "none", "u": 0.5}) == pytest.approx(1.5)


def test_points_that_are_only_words(cli):
    ms.surrogate(lambda x: x[:, 0] + 1, {"alloy": ms.Choice(["steel", "brass"])}, 10).save("fit.nc")
    for text in "alloy\nbrass\nsteel\n", "brass\nsteel\n":
        Path("cases.csv").write_text(text)
        assert cli("eval fit.nc cases.csv").splitlines()[1:] == ["0,brass,2.0", "1,steel,1.0"]
    assert "every combination" in cli("extend fit.nc --budget 20", 1)


@pytest.mark.parametrize(
    ("text", "label", "pairs"),
    [
        ("a: {choice: [4, 1e1], p: [0.25, 0.75]}", "choice(4: 0.25, 10: 0.75)", []),
        ("a: {choice: {no: 0.25, yes: 0.75}}", "choice(no: 0.25, yes: 0.75)", []),
        ('a: {choice: ["06", "1e1"]}', "choice(06, 1e1)", []),
        ("correlation: [0, 1]", "uniform(0, 1)", []),
        ("a: [0, 1]\nb: [0, 1]\ncorrelation: [[a, b, 0.5]]", "uniform(0, 1)", [("a", "b", 0.5)]),
        (
            "inputs: {a: [0, 1], b: [0, 1]}\ncorrelation: {b: {a: .5}}",
            "uniform(0, 1)",
            [("a", "b", 0.5)],
        ),
    ],
)
def test_forms_of_an_inputs_file(text, label, pairs, tmp_path):
    (tmp_path / "inputs.yaml").write_text(text)
    inputs = read_inputs(tmp_path / "inputs.yaml")
    assert (inputs.laws[0].label, inputs.pairs) == (label, pairs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: [steel, brass]", "{choice: [steel, brass]}"),
        ("a: {choice: [steel, null]}", "put it in quotes"),
        ("a: {choice: [steel, brass], weights: [1, 2]}", "unknown key 'weights'"),
        ("inputs: {a: [0, 1], b: [0, 1]}\ncorrelations: [[a, b, 0.5]]", "go under `correlation`"),
        ("a: [0, 1]\nb: [0, 1]\ncorrelation: [a, b, 0.5]", "needs rows like"),
    ],
)
def test_faulty_inputs_files(cli, text, words):
    Path("inputs.yaml").write_text(text)
    assert words in cli("design --inputs inputs.yaml --budget 20", 1)


def run(inputs, correlation):
    design = ms.Design.from_inputs(inputs, 12, correlation={("u", "v"): correlation})
    return design.fit(lambda x: x.sum(axis=1), store="runs", model="series")


def save_runs(cli):
    inputs = {"a": ms.Choice(["x", "y"]), "u": (0, 1), "v": (0, 1)}
    run(inputs, 0.5)
    run(inputs, 0.5)  # the same inputs are no change
    return inputs


@pytest.mark.parametrize(
    ("change", "correlation", "words"),
    [
        ({}, 0.6, "correlation of u and v was 0.5, and is 0.6"),
        ({}, 0, "correlation of u and v was 0.5, and is 0"),
        ({"a": ms.Choice(["y", "x"])}, 0.5, r"a was choice\(x, y\), and is choice\(y, x\)"),
        ({"a": ms.Choice(["x", "y"], p=[0.51, 0.49])}, 0.5, "a was choice"),
    ],
)
def test_a_store_notices_a_changed_choice_or_correlation(change, correlation, words, prepared):
    inputs = prepared(save_runs)
    with pytest.raises(ValueError, match=words):
        run(inputs | change, correlation)
    assert len(ms.read_runs("runs")) == 12


@pytest.mark.parametrize(
    ("field", "words"), [("{a:.3f} {n}", "is a categorical input"), ("{a} {n:.0f}", "as 2")]
)
def test_a_format_may_not_change_a_value(field, words):
    inputs = {"a": ms.Choice(["x", "y"]), "n": ms.Choice([1, 2.25])}
    with pytest.raises(ValueError, match=words):
        ms.surrogate(ms.Program(f"echo {field}"), inputs, 10)
