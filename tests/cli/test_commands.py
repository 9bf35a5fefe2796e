import io
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import multishift as ms


def f(x):
    return x[:, 0] ** 2 + np.sin(x[:, 1])


def simulate(points="points.csv"):
    table = np.loadtxt(points, delimiter=",", skiprows=1)
    rows = np.column_stack([table, f(table[:, 1:])])
    np.savetxt("values.txt", np.random.default_rng(0).permutation(rows))


def test_round_trip_gives_the_librarys_result(cli):
    cli("design -d 2 --budget 2^10 --bounds -1:1 0:3")
    simulate()
    cli("fit design.nc values.txt")
    expected = ms.approximate(f, 2, 1024, bounds=[(-1, 1), (0, 3)])
    Path("x.csv").write_text("0.5,1\n-0.25,2\n")
    printed = np.loadtxt(
        io.StringIO(cli("eval fit.nc x.csv --gradient")), delimiter=",", skiprows=1
    )
    assert np.array_equal(printed[:, 3], expected(printed[:, 1:3]))
    assert np.array_equal(printed[:, 4:], expected.gradient(printed[:, 1:3]))
    assert printed[:, 3] == pytest.approx(f(printed[:, 1:3]), abs=0.01)
    assert json.loads(cli("info fit.nc --json"))["sobol_total"] == expected.sobol().total.tolist()
    assert "lambda_min" in cli("info design.nc")


def test_info_gives_the_error_bounds_or_says_why_not(cli):
    cli("design -d 2 -N 127")
    facts, bounds = json.loads(cli("info design.nc --json")), ms.load("design.nc").error_bounds
    assert (facts["l2_bound"], facts["linf_bound"]) == (bounds.l2, bounds.linf)
    assert f"linf_bound      {bounds.linf:.6g}" in cli("info design.nc")
    cli("design -d 2 --budget 100 -o budget.nc --points budget.csv")
    assert "none. Theorems 2 to 4 do not cover" in cli("info budget.nc")


def test_round_trip_in_netcdf_with_two_outputs(cli):
    cli("design -d 2 --budget 300 --points points.nc")
    points = xr.load_dataset("points.nc", engine="h5netcdf")
    points.assign(a=points.x1 + 5, b=points.x2**2).to_netcdf("values.nc", engine="h5netcdf")
    cli("fit design.nc values.nc")
    cli("eval fit.nc points.nc -o out.nc")
    out = xr.load_dataset("out.nc", engine="h5netcdf")
    assert abs(out.value1 - out.x1 - 5).max() < 0.02
    assert abs(out.value2 - out.x2**2).max() < 0.05


def test_cbc_file_makes_a_design(cli):
    cli("cbc -d 3 -N 127 --alpha 1 --gamma 1,0.5,0.25 -o g.txt")
    g = ms.cbc(ms.Space(3, 1, [1, 0.5, 0.25]), 127)
    cli("design -d 2 --lattice g.txt --strategy compact")
    design = ms.load("design.nc")
    assert (design.N, design.g.tolist(), design.strategy) == (127, g[:2].tolist(), "compact")


def test_nothing_is_overwritten_unasked(cli):
    Path("points.csv").write_text("mine")
    assert "--force" in cli("design -d 2 --budget 100", 1)
    assert Path("points.csv").read_text() == "mine"
    assert not Path("design.nc").exists()
    assert "--force" in cli("cbc -d 2 -N 31 -o points.csv", 1)
    cli("design -d 2 --budget 100 --force")
    simulate()
    assert "already a file" in cli("fit design.nc values.txt -o values.txt --force", 1)


def test_values_of_another_design(cli):
    cli("design -d 2 --budget 500")
    cli("design -d 2 --budget 500 --bounds 0:0.95 -o other.nc --points other.csv")
    simulate("other.csv")
    assert "another design" in cli("fit design.nc values.txt", 1)
    np.savetxt("bare.txt", np.loadtxt("values.txt")[:, -1])
    assert "warning: The fit is no better" in cli("fit design.nc bare.txt")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("design -d 2", "--budget"),
        ("design -d 2 --budget 100 -N 31", "leave out N"),
        ("design -d 3 --budget 100 --bounds 0:1 0:2", "--bounds"),
        ("design -d 2 --budget 1e12", "limit"),
        ("design -d 2 --budget 100 -o nowhere/design.nc", "folder"),
        ("info absent.nc", "absent.nc: No such file"),
        ("cbc -d 2 -N 1024", "1021"),
    ],
)
def test_faults_get_one_line(cli, command, message):
    printed = cli(command, 1)
    assert message in printed
    assert printed.count("\n") == 1
