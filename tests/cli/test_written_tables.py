"""A name's ending says what the file is, and text in it stays text."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import multishift as ms

WORDS = ["=1+1", "@SUM(A1)", "007", "{=A1}", "None"]
READERS = {
    "xlsx": lambda path: pd.read_excel(
        path, engine="openpyxl", dtype={"alloy": str}, keep_default_na=False
    ),
    "parquet": pd.read_parquet,
}


def save_fit(cli):
    inputs = {"alloy": ms.Choice(WORDS), "=load": (0, 1)}
    fit = ms.surrogate(lambda x: x.sum(axis=1), inputs, 20, store="runs", model="series")
    fit.save("fit.nc")
    fit.design.save("design.nc")
    return fit


@pytest.fixture
def fit(prepared):
    return prepared(save_fit)


@pytest.mark.parametrize("ending", READERS)
def test_tables_come_back_exactly(cli, fit, ending):
    cli(f"runs runs -o runs.{ending}")
    cli(f"fit design.nc runs.{ending} -o again.nc --model series")
    assert np.array_equal(ms.load("again.nc").values, fit.values)
    cli(f"extend design.nc --budget 30 --points new.{ending}")
    cli(f"eval fit.nc new.{ending} -o out.{ending}")
    out = READERS[ending](f"out.{ending}")
    assert set(out.alloy) == set(WORDS)
    assert np.array_equal(out.value, fit(ms.load("extended.nc").points()[20:]))


def test_a_workbook_holds_no_formula(cli, fit):
    Path("cases.csv").write_text("alloy,=load,note\n=1+1,0.5,=cmd()\n{=A1},0.5,#N/A\n")
    cli("eval fit.nc cases.csv -o out.xlsx")
    cells = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {"=load", "=1+1", "=cmd()", "{=A1}", "#N/A"} < {cell.value for cell in cells}


def test_the_sheet_with_the_names_is_read(cli, fit):
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About", index=False)
        table = pd.DataFrame({"y": fit.values}).rename_axis("index")
        table.to_excel(book, sheet_name="Runs", startrow=2, startcol=1)
    cli("fit design.nc book.xlsx -o again.nc --model series")
    assert ms.load("again.nc").values == pytest.approx(fit.values)
    with pd.ExcelWriter("book.xlsx", mode="a") as book:
        table.to_excel(book, sheet_name="More")
    assert "About, Runs, More" in cli("fit design.nc book.xlsx -o other.nc", 1)


@pytest.mark.parametrize(
    "command",
    [
        "eval fit.nc none.csv -o out.xls",
        "eval fit.nc none.csv -o out.csv.gz",
        "runs runs -o out.json",
        "fit design.nc runs -o out.xlsx",
        "extend design.nc --budget 30 -o out.csv",
        "extend design.nc --budget 30 --points out.ods",
        "cbc -d 2 -N 31 -o out.xlsx",
    ],
)
def test_an_ending_of_another_format_is_refused_before_anything_is_written(cli, fit, command):
    before = set(Path().iterdir())
    assert "End its name with" in cli(command, 1)
    assert set(Path().iterdir()) == before
