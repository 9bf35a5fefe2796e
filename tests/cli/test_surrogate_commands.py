import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import multishift as ms

INPUTS = {"length": (1, 2), "width": 0.1, "load": stats.norm(10, 2)}
YAML = "length: [1, 2]\nwidth: 0.1\nload: {distribution: norm, loc: 1e1, scale: 2}\n"


def f(x):
    return x[:, 0] * x[:, 2] / x[:, 1]


def frame(source):
    return pd.read_csv(source, dtype=str).map(float)  # exact in every version of pandas


def simulate(points, values, failed=()):
    table = frame(points)
    table["result"] = f(table.to_numpy()[:, 1:])
    table.loc[list(failed), "result"] = np.nan
    table.iloc[::-1, ::-1].to_csv(values, index=False)


def save_design(cli):
    Path("beam.yaml").write_text(YAML)
    cli("design --inputs beam.yaml --budget 100")


@pytest.fixture
def beam(cli, prepared):
    prepared(save_design)
    return cli


def test_two_batches_give_the_librarys_result(beam):
    assert "60 new points" in beam("extend design.nc --budget 160")
    design = ms.Design.from_inputs(INPUTS, 100).extended(160)
    points = pd.concat([frame("points.csv"), frame("new_points.csv")])
    assert list(points) == ["index", *INPUTS]
    assert points["index"].tolist() == list(range(160))
    assert np.array_equal(points[list(INPUTS)], design.points())
    simulate("points.csv", "old.csv")
    simulate("new_points.csv", "new.csv")
    assert "missing: 100" in beam("fit extended.nc old.csv", 1)
    assert "warning" not in beam("fit extended.nc new.csv old.csv")

    expected = design.fit(f(design.points()))
    Path("x.csv").write_text("load,length\n11,1.5\n4,2\n")
    printed = frame(io.StringIO(beam("eval fit.nc x.csv --gradient")))
    assert np.array_equal(printed["value"], expected(printed))
    assert printed["value"].tolist() == pytest.approx([165, 80], rel=1e-4)
    assert printed["dvalue_dload"].tolist() == pytest.approx([15, 20], rel=1e-3)

    facts = json.loads(beam("info fit.nc --json"))
    assert facts["names"] == list(INPUTS)
    assert facts["bounds"][2] == [None, None]
    assert facts["sobol_total_high"] == expected.sobol().total_high.tolist()
    assert facts["sobol_first"] == pytest.approx([25 / 53, 0, 27 / 53], 1e-3)
    assert "norm(loc=10, scale=2)  0.5094 [" in beam("info fit.nc")
    assert "width   fixed(0.1)" in beam("info extended.nc")


def test_failed_runs(beam):
    simulate("points.csv", "values.csv", failed=[0, 41])
    assert beam("fit design.nc values.csv").count("warning") == 1
    facts = json.loads(beam("info fit.nc --json"))
    assert facts["failed"] == 2
    assert facts["mean"] == pytest.approx(150, rel=1e-4)


def test_names_that_collide_in_netcdf_with_two_outputs(cli):
    Path("inputs.txt").write_text("index 0 1 g\nvalue1 1 2 g\nValue1 0 1 h norm\n")
    cli("design --inputs inputs.txt --budget 100 --points points.nc")
    points = xr.load_dataset("points.nc", engine="h5netcdf")
    values = points.assign(a=points["index"] + points.Value1, b=points.value1**2)
    values.to_netcdf("values.nc", engine="h5netcdf")
    cli("fit design.nc values.nc")
    cli("eval fit.nc points.nc --gradient -o out.nc")
    out = xr.load_dataset("out.nc", engine="h5netcdf")
    assert out.value1.equals(points.value1)
    assert out["index"].equals(points["index"])
    assert abs(out.value_2 - values.b).max() < 1e-3
    assert abs(out.dvalue_1_dValue1 - 1).max() < 1e-3
    assert "output 2: b\ninput" in cli("info fit.nc")
    assert json.loads(cli("info fit.nc --json"))["groups"]["g"] == ["index", "value1"]


def test_names_survive_an_ascii_locale(cli, monkeypatch):
    Path("inputs.yaml").write_text("Δp: [0, 1]", encoding="utf-8")
    cli("design --inputs inputs.yaml --budget 20")
    np.savetxt("values.txt", frame("points.csv")["Δp"] ** 2)
    with monkeypatch.context() as patch:
        stream = io.TextIOWrapper(io.BytesIO(), "ascii", "surrogateescape", write_through=True)
        patch.setattr("sys.stdout", stream)
        cli("fit design.nc values.txt")
        cli("eval fit.nc points.csv")
    assert "index,Δp,value" in stream.buffer.getvalue().decode()


@pytest.mark.parametrize("options", ["--inputs beam.yaml", "-d 3"])
def test_a_poor_fit_warns_once(beam, options):
    beam(f"design {options} --budget 60 --force")
    np.savetxt("noise.txt", np.random.default_rng(0).normal(size=len(frame("points.csv"))))
    for command in ("fit design.nc noise.txt", "info fit.nc", "info fit.nc --json"):
        printed = beam(command)
        assert printed.count("warning:") == 1
        assert "variance" in printed.partition("\n")[0]


def test_a_design_without_inputs_neither_grows_nor_takes_failed_runs(cli):
    cli("design -d 2 --budget 100")
    assert json.loads(cli("info design.nc --json"))["names"] == ["x1", "x2"]
    assert "--inputs" in cli("extend design.nc --budget 200", 1)
    Path("y.txt").write_text("nan\n" + "1.5\n" * (len(frame("points.csv")) - 1))
    assert "finite value" in cli("fit design.nc y.txt", 1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("design --force --budget 100", "--inputs"),
        ("design --force --inputs beam.yaml", "--budget"),
        ("design --force --inputs beam.yaml --budget 100 -d 2", "3 inputs, not 2"),
        ("design --force --inputs beam.yaml --budget 100 --alpha 2 -N 31", "out --alpha, -N"),
        ("design --force --inputs beam.yaml --budget 100 --basis cosine", "out --basis"),
        ("design --force --inputs beam.yaml --budget 100 --points beam.yaml", "already a file"),
        ("design --force --inputs design.nc --budget 100 -o other.nc", "not a text file"),
        ("extend design.nc --budget 100", "old and the new"),
        ("extend design.nc --budget 200 --points points.csv", "--force"),
        ("extend design.nc --budget 200 -o design.nc --force", "already a file"),
        ("eval design.nc points.csv", "holds the design, but"),
        ("fit design.nc points.csv", "no values"),
    ],
)
def test_faults_get_one_line(beam, command, message):
    printed = beam(command, 1)
    assert message in printed
    assert printed.count("\n") == 1


def test_fit_names_an_outlier_and_can_leave_it_out(cli):
    design = ms.Design.from_inputs({"a": (0, 1), "b": (1, 2)}, 40)
    design.save("design.nc")
    table = pd.DataFrame(design.points(), columns=["a", "b"]).assign(gain=lambda t: t.a * t.b)
    table.loc[7, "gain"] = -17
    table.to_csv("values.csv", index=False)
    printed = cli("fit design.nc values.csv")
    assert "run 7: gain = -17 at a = " in printed
    assert "use --no-keep-outliers" in printed
    assert not ms.load("fit.nc").outliers.any()
    cli("fit design.nc values.csv --no-keep-outliers --force")
    assert ms.load("fit.nc").mean() == pytest.approx(0.75)
    assert json.loads(cli("info fit.nc --json"))["outliers"] == [7]


def test_info_counts_noise_and_infinite_values(cli):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": np.linspace(0, 1, 200)})
    table["y"] = np.where(table.a > 0.9, np.inf, table.a + rng.normal(0, 12**-0.5, 200))
    table.to_csv("runs.csv", index=False)
    cli("learn runs.csv -o fit.nc")
    facts = json.loads(cli("info fit.nc --above 5 --json").splitlines()[-1])
    assert facts["noise_share"] == pytest.approx(0.5, abs=0.12)
    assert facts["tails"][0]["value"] == pytest.approx(0.1, abs=0.01)


def test_info_says_why_a_table_has_no_statistics(cli):
    a, noise = np.random.default_rng(0).random((2, 100))
    pd.DataFrame({"a": a, "b": a + noise / 10, "gap": noise}).to_csv("runs.csv", index=False)
    cli("learn runs.csv --inputs a b -o fit.nc")
    printed = cli("info fit.nc")
    assert "contradict the table" in printed
    assert "error_estimate" in printed
