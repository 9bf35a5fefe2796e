"""Tables that a program writes."""

import numpy as np
import pandas as pd
import pytest

import multishift as ms
from multishift._outputs.returned import of_point
from multishift._running.curve_files import columns_of, read_curves
from multishift._running.ledger import Ledger
from multishift._running.run import Outcome, Run
from multishift._running.run_sets import RunSet


def read(tmp_path, text, names=None):
    (tmp_path / "resp.txt").write_bytes(text.encode())
    found = read_curves(tmp_path, "resp.txt", columns_of({"resp.txt": names})["resp.txt"])
    return {(curve.name, curve.dims[0]): values.tolist() for values, curve in found}


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("0 5\n1 6\n", None, {("resp", "abscissa"): [5, 6]}),
        (
            "0 5 0 7\n1 6 1 8\n",
            None,
            {("resp1", "abscissa"): [5, 6], ("resp2", "abscissa"): [7, 8]},
        ),
        ("0 5 0 7\n1 6 1 8\n", "f, a, f, b", {("a", "f"): [5, 6], ("b", "f"): [7, 8]}),
        ("0 5 7\n1 6 8\n", ["f", "-", "b"], {("b", "f"): [7, 8]}),
        ("3 5\n0 6\n4 7\n", ["-", "a"], {("a", "dim_0"): [5, 6, 7]}),
        ("Final results\ntime; speed\n[s]; [m/s]\n0; 5\n1; 6\n", None, {("speed", "time"): [5, 6]}),
        ("t u\n0 5 # start\n1 6\nt u\n2 7\n", None, {("u", "t"): [5, 6, 7]}),
        (
            "t u\n0 0\n1 1\n2 9\n3 9\nt u\n2 2\n3 3\n4 4\n",  # restarted from a checkpoint
            None,
            {("u", "t"): [0, 1, 2, 3, 4]},
        ),
        ("5\n6\n", None, {("resp", "dim_0"): [5, 6]}),
        (
            '\ufeff"t [s]","v(a,b)"\r\n0,5.0\r\n1,6.0\r\n'.replace(",5", ", 5").replace(
                ",6", ", 6"
            ),
            None,
            {("v(a,b)", "t [s]"): [5, 6]},
        ),
        ("# made today\n# time (s) speed\n0 5\n\n1 6D0\n", None, {("speed", "time (s)"): [5, 6]}),
    ],
)
def test_tables(tmp_path, text, names, expected):
    assert read(tmp_path, text, names) == expected


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        ("0 5\n1 6\n2 7\n3 8\n4\n", None, "line 5: '' in column 2 is no number"),
        ("0 5\nerror\n1 6\n", None, "line 2: 'error' in column 1 is no number"),
        ("t u\n0 5\n1 6\nu t\n7 2\n", None, "second header"),
        ("0 5 7\n1 6 8\n", "f, a", "2 rows of 3 columns"),
        ("3 5\n0 6\n4 7\n", None, "neither increases nor decreases"),
        ("0 5 0 7\n1 6 2 8\n", "f, a, f, b", "different columns that are named f"),
        ("0 5,5\n1 6,5\n", None, "comma may be part of a number"),
        ("0 5\n", "f, -", "hold no curve"),
    ],
)
def test_doubtful_tables(tmp_path, text, names, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text, names)


def test_a_file_outside_the_runs_folder_and_a_name_that_is_taken():
    with pytest.raises(ValueError, match="each run needs its own"):
        ms.Program("true {a}", curves="../resp.txt")
    with pytest.raises(ValueError, match="Two outputs are named gain"):
        ms.Program("true {a}", outputs={"gain": "(.)"}, curves={"resp.txt": "f, gain"})


def test_runs_that_were_stored_without_labels_join_a_curve():
    design, series = ms.Design.from_inputs([(0, 1)], 10), RunSet()
    for i, x in enumerate(design.points()):
        values, names = of_point(pd.Series(x * np.arange(6), np.arange(6) / 2))
        series.runs.append(
            Run(i, x.tolist(), i, Outcome("ok", values.tolist(), names=names * (i > 4)))
        )
    found = Ledger(series, design.points(), design.inputs).values().values
    assert np.array_equal(found, design.points() * np.arange(6))
