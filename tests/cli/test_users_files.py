import io
import json
import os
import resource
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms


def save_design(cli):
    cli("design -d 2 --budget 400 --bounds 0:2 1:5")
    x = ms.load("design.nc").points()
    return pd.DataFrame({"stress": x[:, 0] * x[:, 1], "load": x[:, 1], "length": x[:, 0]})


def save_fit(cli):
    save_design(cli).to_csv("values.csv")
    cli("fit design.nc values.csv --inputs length load")
    return ms.load("fit.nc")


@pytest.fixture
def table(prepared):
    return prepared(save_design)


@pytest.fixture
def fitted(prepared):
    return prepared(save_fit)


def evaluated(cli, text, options=""):
    Path("x.csv").write_text(text)
    printed = cli(f"eval fit.nc x.csv {options}")
    start = printed.index("index,")
    return printed[:start], pd.read_csv(io.StringIO(printed[start:]), dtype=str, na_filter=False)


def test_fit_says_what_it_read_and_keeps_the_names(cli, table):
    table.assign(job=7).sample(frac=1, random_state=0).to_csv("values.csv")
    assert cli("fit design.nc values.csv --inputs length load").splitlines()[:5] == [
        f"Read {len(table)} rows from values.csv.",
        "  index        column 1",
        "  coordinates  length, load",
        "  outputs      stress",
        "  ignored      job",
    ]
    expected = ms.load("design.nc").fit(table.stress.to_numpy())
    assert np.array_equal(ms.load("fit.nc").coefficients, expected.coefficients)
    assert json.loads(cli("info fit.nc --json"))["outputs"] == ["stress"]


def test_integer_outputs_are_fitted(cli, table):
    outputs = {"damage_index": table.stress // 1, "failure": (table.stress > 7) * 1}
    table.assign(**outputs).to_csv("values.csv")
    cli("fit design.nc values.csv --inputs length load")
    expected = ms.load("design.nc").fit(np.c_[table.stress, *outputs.values()])
    assert np.array_equal(ms.load("fit.nc").coefficients, expected.coefficients)


@pytest.mark.parametrize("kind", ["csv", "nc", "parquet"])
def test_pipes_are_read_once(cli, table, fitted, kind, monkeypatch):
    content = {
        "csv": lambda: table.to_csv().encode(),
        "nc": lambda: table.to_xarray().to_netcdf(engine="h5netcdf"),
        "parquet": table.to_parquet,
    }[kind]()
    for name in ("-", "pipe"):
        read, write = os.pipe()
        with open(read) as source, open(write, "wb") as sink:
            threading.Thread(target=lambda s: (s.write(content), s.close()), args=[sink]).start()
            monkeypatch.setattr("sys.stdin", source)
            path = "-" if name == "-" else f"/dev/fd/{read}"
            cli(f"fit design.nc {path} -o piped.nc --force --inputs length load")
        assert np.array_equal(ms.load("piped.nc").coefficients, fitted.coefficients)
    assert "only once" in cli("fit design.nc - - --force", 1)


def test_eval_keeps_the_users_columns(cli, fitted):
    text = 'case;load;index;length;value;stress\n007;2,5;17;1;-1,5;3\n"=1+1, ""a""";3;42;2;;4\n'
    _, out = evaluated(cli, text)
    assert out.drop(columns=["value", "stress_fit"]).to_dict("list") == {
        "index": ["17", "42"],
        "x1": ["1.0", "2.0"],
        "x2": ["2.5", "3.0"],
        "case": ["007", '\'=1+1, "a"'],
        "value_given": ["-1.5", "nan"],
        "stress": ["3", "4"],
    }
    expected = fitted([[1, 2.5], [2, 3]]).tolist()
    assert list(out)[3] == "value"
    assert out.value.map(float).tolist() == expected
    assert out.stress_fit.equals(out.value)
    cli("eval fit.nc x.csv -o out.nc")
    stored = xr.load_dataset("out.nc", engine="h5netcdf")
    assert stored["index"].values.tolist() == [17, 42]
    assert stored.case[0] == "007"
    assert stored.stress.values.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("text", "index", "warning"),
    [
        ("7 1 2\n4 1.5 3\n9 1.2 3\n", "749", ""),
        (",a,b\n7,1,2\n4,1.5,3\n9,1.2,3\n", "749", ""),
        ("id,a,b\n7,1,2\n4,1.5,3\n9,1.2,3\n", "012", ""),
        ("x2,x1\n-,m\n2,1\n3,1.5\n3,1.2\n", "012", ""),
        ("c,x1,x2\nA,1,2\n#2,1,1\nB,1.5,3\nC,1.2,3\n", "012", "'#2,1,1' is skipped as a comment"),
        ("load,length,x1\n2,1,0\n3,1.5,0\n3,1.2,0\n", "012", ""),
    ],
)
def test_eval_drops_no_row(cli, fitted, text, index, warning):
    printed, out = evaluated(cli, text)
    assert "".join(out["index"]) == index
    assert warning in printed if warning else not printed
    assert out.value.map(float).tolist() == fitted([[1, 2], [1.5, 3], [1.2, 3]]).tolist()


def test_eval_keeps_a_remark_of_two_lines_in_its_cell(cli, fitted):
    _, out = evaluated(cli, 'x1,x2,note\n1,2,"two\n=lines"\n1.5,3,\n')
    assert out.note.tolist() == ["two\n=lines", ""]


def test_the_table_of_a_store_is_a_values_file(cli):
    def f(x):
        if x[0] > 0.9:
            raise ValueError('too "long",\nby far')
        return x[0] * x[1]

    with pytest.warns(UserWarning, match="failed"):
        fit = ms.surrogate(
            f, {"a": (0, 1), "b": (1, 2)}, 20, vectorized=False, store="runs", model="series"
        )
    fit.design.save("design.nc")
    cli("runs runs -o runs.csv")
    cli("fit design.nc runs.csv --model series")
    np.testing.assert_array_equal(ms.load("fit.nc").values, fit.values)


@pytest.mark.parametrize("bounds", ["0,5:1,5", "0:1,5", "0:1,000", "-1,5:2 0:1", "1,000 2,000"])
def test_a_comma_in_bounds_is_no_decimal_mark(cli, bounds, capsys):
    with pytest.raises(SystemExit):
        cli(f"design -d 2 --budget 50 --bounds {bounds}")
    assert "decimal point" in capsys.readouterr().err


@pytest.mark.parametrize("bounds", ["0:5,1:5", "'[(0, 5), (1, 5)]'", "0 5 1 5", "'0 : 5; 1 : 5'"])
def test_commas_between_bounds(cli, bounds):
    cli(f"design -d 2 --budget 50 --bounds {bounds}")
    assert ms.load("design.nc").bounds.tolist() == [[0, 5], [1, 5]]


def test_too_many_points_are_refused_before_any_work(cli, monkeypatch):
    monkeypatch.delattr("multishift._api.design.budget_plan")
    assert "limit of 536,870,912" in cli("design -d 1000 --budget 2^24", 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_limit_on_memory_is_named(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "multishift", "design", "-d", "100", "--budget", "4e6"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(ms.__file__).parents[1])},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "the limit of this process is 3.0 GB" in done.stderr
