import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import multishift as ms
from helpers import l2_error, paper_space
from multishift._method.solve.errors import LatticeProbe, probe_lattice
from multishift._method.space.box import Box
from workflow.artifacts import plain
from workflow.commands.verify import verify
from workflow.functions.f1 import f1
from workflow.functions.poisson import poisson_solution, poisson_source
from workflow.sources import ROOT

PUBLISHED = ROOT / "results" / "published"
SLOW = pytest.mark.slow


def table(name):
    return pd.read_csv(PUBLISHED / "tables" / f"{name}.csv")


def test_workflow_agrees_with_the_library_and_describes_its_files(first_run):
    def f(x):
        return np.exp(np.cos(2 * np.pi * x).sum(axis=1))

    design = ms.Design.from_lattice(ms.Space(2, 2), 31)
    (row,) = pd.read_csv(first_run.results / "tables/own.csv").to_dict("records")
    assert (row["size"], row["R"], row["S"]) == (
        len(design.frequencies),
        design.R,
        len(design.shifts),
    )
    path = first_run.results / "experiments/own/d2_N31/reconstruct.nc"
    delta = xr.load_dataset(path, engine="h5netcdf")["delta"].values[1]
    assert row["l2"] == pytest.approx(l2_error(design.fit(f, delta=delta), f), rel=0.02)
    stages = list(first_run.results.glob("experiments/*/*/*.nc"))
    assert len(stages) == 4 + 5
    for path in stages:
        attrs = xr.load_dataset(path, engine="h5netcdf").attrs
        assert (attrs["format_version"], attrs["package_version"]) == (6, ms.__version__)
        assert json.loads(attrs["parameters"])["cbc"]["N"] == attrs["N"]
        assert str(first_run.root.parent.parent) not in attrs["parameters"]


# From an independent NumPy implementation: d, N, |A|, R, S, and two errors.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("periodic", (2, 262147, 253015, 4, 23, 9.65e-12, 5.64e-10)),
        ("poisson", (2, 65537, 64195, 3, 11, 3.15e-5, 3.22e-8)),
        pytest.param("periodic", (4, 262147, 251237, 5, 97, 4.87e-9, 7.37e-8), marks=SLOW),
        pytest.param("poisson", (4, 262147, 256139, 5, 67, 2.81e-3, 3.46e-5), marks=SLOW),
    ],
)
def test_published_errors(name, expected):
    """The library's, the published and the independent ones agree."""
    (d, N), periodic = expected[:2], name == "periodic"
    f, alpha, basis = (f1, 2.5, "fourier") if periodic else (poisson_source, 1.5, "cosine")
    design = ms.Design.from_lattice(paper_space(d, alpha), N, basis=basis)
    size, g = probe_lattice(d, 500_000)

    def error(fit, exact):
        series, shift = fit._model.fit.series, np.random.default_rng(0).random(d)
        probe = LatticeProbe(basis, series.frequencies, size, g, Box.of(None, d), shift)
        values = exact(probe.nodes.points(0, size))
        return next(probe.values(series)) - values, np.mean(values**2) ** 0.5

    if periodic:
        e, _ = error(design.fit(f), f)
        found = e.std(), np.abs(e).max()
    else:
        fits = [design.fit(f, delta=delta) for delta in np.random.default_rng(1).random((3, d))]
        solutions = map(ms.solve_poisson, fits)
        errors = [error(fit, f) for fit in fits], [error(u, poisson_solution) for u in solutions]
        found = [np.mean([e.var() / norm**2 for e, norm in each]) ** 0.5 for each in errors]
    row = table(name).set_index(["d", "N"]).loc[d, N]
    counts = len(design.frequencies), design.R, len(design.shifts)
    assert tuple(row[["size", "R", "S"]]) == counts == expected[2:5]
    for first, second in found, row.iloc[4:6]:
        assert first == pytest.approx(expected[5], rel=0.05, abs=0)
        assert second == pytest.approx(expected[6], rel=0.25, abs=0)


@pytest.mark.parametrize(
    ("file", "old", "new", "status"),
    [
        ("shift_counts", "d,N", "d,N", 0),
        ("shift_counts", ",1067083,7,107,", ",1067083,7,109,", 1),
        ("shift_counts", "single", "multi", 1),
        ("periodic", "e-05", "e-04", 1),
        ("periodic", "\n2,257,", "\n2,263,", 1),
        ("claims", ",differs,", ",reproduced,", 1),
        ("theorems", ",holds", ",fails", 1),
    ],
)
def test_verify(file, old, new, status, tmp_path):
    shutil.copytree(PUBLISHED / "tables", tmp_path / "paper" / "tables")
    path = tmp_path / "paper" / "tables" / f"{file}.csv"
    header, _, body = path.read_text().partition("\n")
    path.write_text(header + ("\n" + body).replace(old, new, 1))
    assert verify(tmp_path / "paper", PUBLISHED) == status


def test_verify_fails_on_nothing(tmp_path):
    assert verify(tmp_path / "paper", PUBLISHED) == verify(tmp_path / "quick", PUBLISHED) == 1


def test_a_stages_file_reads_as_it_does_with_xarray(first_run):
    for path in first_run.results.glob("experiments/*/*/*.nc"):
        expected = xr.load_dataset(path, engine="h5netcdf")
        for variable in expected.variables.values():
            variable.attrs.clear()
        assert plain.read(path, without=()).identical(expected)
