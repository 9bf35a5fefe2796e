"""From a program's table to a plot."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms

# Its number of steps depends on the point.
SOLVER = """BEGIN {
    n = STEPS + int(2 * {a})
    for (i = 0; i <= n; i++) printf "%.17g %.17g\\n", i / n, {a} * i / n + {b} > "path.txt"
    print "top =", {a} + {b}
}"""
RUN = "run design.nc --quiet --template s.awk.template"


@pytest.fixture
def design(cli):
    Path("inputs.yaml").write_text("a: [0, 1]\nb: [1, 2]\n")
    Path("at.csv").write_text("a,b\n0.5,1.25\n")
    cli("design --inputs inputs.yaml --budget 16")


def test_a_curve_from_its_runs_to_its_plots(cli, design):
    Path("s.awk.template").write_text(SOLVER.replace("STEPS", "3"))
    cli(RUN + r" --outputs 'top=top = (\S+)' --curves path.txt=time,height -- awk -f s.awk")
    assert "height (" in cli("info runs")
    assert "(top, height[" in cli("fit design.nc runs")
    facts = json.loads(cli("info fit.nc --json"))
    t = np.array(facts["curves"]["height"]["coordinates"]["time"])
    assert np.allclose(np.array(facts["sobol_total"])[1:, 0], t**2 / (1 + t**2), atol=1e-3)
    cli("eval fit.nc at.csv --gradient --interval -o out.nc")
    out = xr.load_dataset("out.nc", engine="h5netcdf")
    assert np.allclose(out.height, 1.25 + out.time / 2)
    assert np.allclose(out.dheight_da, t)
    assert (out.height_low <= out.height_high).all()
    assert np.allclose(out.top, 1.75, atol=1e-4)
    cli("eval fit.nc at.csv -o out.csv")
    assert pd.read_csv("out.csv")["height[time=1]"].item() == pytest.approx(1.75)
    cli("plot fit.nc -o indices.svg")
    assert "<!-- time -->" in Path("indices.svg").read_text()
    assert "The outputs are: top, height" in cli("plot fit.nc curve --column hight", 1)
    assert "Unknown format 'txt'" in cli("plot fit.nc -o plot.txt", 1)
    cli("fit design.nc runs --column height -o alone.nc")
    cli("runs runs -o runs.csv")
    cli("fit design.nc runs.csv -o again.nc")
    for name in "alone.nc", "again.nc":
        assert np.allclose(ms.load(name)["height"]([0.5, 1.25]), 1.25 + t / 2)


def test_a_table_of_changing_length_is_refused_without_the_option(cli, design):
    Path("s.awk.template").write_text(SOLVER.replace("STEPS", "30").replace("2 *", "10 *"))
    assert "in the option curves" in cli(RUN + " --output path.txt -- awk -f s.awk", 1)


@pytest.mark.parametrize("named", [False, True])
def test_ten_thousand_outputs_take_a_few_lines(cli, named):
    x = np.random.default_rng(0).random((12, 2))
    y = x @ np.random.default_rng(1).random((2, 10_000))
    names = [f"stress at node {i} in MPa" for i in range(10_000)]
    fit = ms.learn(x, pd.DataFrame(y, columns=names) if named else y, [(0, 1)] * 2)
    fit.save("fit.nc")
    lines = cli("info fit.nc").splitlines()
    assert len(repr(fit)) < 300
    assert len(lines) < 15
    assert max(map(len, lines)) < 250
