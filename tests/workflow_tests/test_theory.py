import json

import numpy as np
import pandas as pd
import pytest
import scipy.fft
import xarray as xr

import multishift as ms
from helpers import box_of_integers, paper_space
from notebooks.theorems import check
from workflow.artifacts.files import read
from workflow.configuration.functions import KNOWN_NORMS
from workflow.functions.f1 import f1
from workflow.functions.poisson import poisson_solution, poisson_source
from workflow.functions.spectra import exact_spectrum


def spectrum(f, d):
    basis = "fourier" if f is f1 else "cosine"
    return exact_spectrum(f"{f.__module__}:{f.__name__}", basis, d)


@pytest.mark.parametrize("weights", [[1, 0.4], [3, 0.8]])
@pytest.mark.parametrize("f", [f1, poisson_source, poisson_solution])
def test_exact_spectra_match_a_transform_on_a_grid(f, weights):
    n, space = 511, ms.Space(2, 0.6, weights)
    index = box_of_integers(n // 2, 2) + n // 2
    values = f((index + 0.5) / n).reshape(n, n)
    if f is f1:
        c, k = np.fft.fftshift(scipy.fft.fft2(values, norm="forward")), index - n // 2
    else:
        c, k = scipy.fft.dctn(values, norm="ortho") / n, index
    energy, r, exact = np.abs(c.ravel()) ** 2, space.r(k), spectrum(f, 2)
    assert exact.norm(space) == pytest.approx((energy @ r**2) ** 0.5, rel=1e-3)
    for M in 1, 2.1, 6.3:
        assert exact.truncation(space, M) == pytest.approx(energy[r >= M].sum() ** 0.5, rel=2e-3)


def test_exact_norms_in_four_variables():
    found = [spectrum(f, 4).truncation(ms.Space(4), 1) for f in (poisson_solution, poisson_source)]
    assert found == pytest.approx([1.6874370075e-6, 1.0268721677e-4], rel=1e-9, abs=0)


@pytest.mark.parametrize("f", [f1, poisson_source])
def test_a_norm_is_finite_just_where_a_config_may_ask_for_it(f):
    limit, exact = KNOWN_NORMS[f.__name__][1], spectrum(f, 2)
    assert exact.norm(paper_space(2, limit - 1e-3)) < exact.norm(paper_space(2, limit)) == np.inf


def test_a_study_sets_errors_under_bounds_and_checks_the_lemmas(checkout):
    common = {"d": 2, "N": 127, "replicates": 2, "test_points": 2000, "weights": [1, 0.9]}
    poisson = {"function": "poisson_source", "solution": "poisson_solution", "norm": "exact"}
    experiments = {
        "counts": {"alpha": 1},
        "pde": poisson | {"alpha": 1.25},
        "wrong": {"function": "f1", "alpha": 2, "norm": 1e-9, "M": "bisect"},
    }
    (checkout.root / "tiny.json").write_text(json.dumps(common | {"experiments": experiments}))
    checkout.run("table_theorems", "table_pde", "figure_pde_bounds", config="tiny.json")
    space, (row,) = ms.Space(2, 1.25, [1, 0.9]), checkout.table("pde").itertuples()
    design = ms.Design.from_lattice(space, 127, M="theory", basis="cosine")
    norm, unit = spectrum(poisson_source, 2).norm(space), design.error_bounds
    expected = norm * np.array([unit.l2, unit.linf, unit.l2 / np.pi**2])
    assert [row.bound_l2, row.bound_linf, row.bound_l2_u] == pytest.approx(expected)
    assert 0.99 * row.truncation < row.l2 < 1.2 * row.truncation
    u = ms.solve_poisson(design.fit(poisson_source), mean=21 * (1 + 20 * 2**-0.1) / 630**2)
    x = box_of_integers(50, 2) / 100 + 0.5
    assert row.linf_u == pytest.approx(np.abs(u(x) - poisson_solution(x)).max(), rel=0.02)

    table = checkout.table("theorems")
    too_small = table.claim.str.startswith("Theorems")  # the norm that "wrong" states
    assert list(table.verdict) == list(np.where(too_small, "fails", "holds"))
    path = checkout.results / "experiments/counts/lemmas/d2.nc"
    cases = read(path, "summary").to_dataframe().set_index("check")
    assert cases.value["random"].size == cases.bound["random"].nunique() == 32
    single = ms.Design.from_lattice(ms.Space(2, 1, [1, 0.9]), 127, strategy="single")
    capacity = single.frequencies.max(axis=0).prod() / 127, len(single.shifts)
    assert tuple(cases.loc["capacity", ["value", "bound"]]) == capacity


@pytest.mark.parametrize(("failures", "verdict"), [(10, "holds"), (30, "fails")])
def test_lemma_2_may_fail_for_one_seed_in_a_hundred(failures, verdict, monkeypatch):
    least = np.where(np.arange(1000) < failures, 0.01, 0.5)
    cases = pd.DataFrame({"check": "random", "d": 2, "N": 31, "value": 0.05, "bound": least})
    dataset = xr.Dataset.from_dataframe(cases).assign_attrs(kind="lemmas")
    monkeypatch.setattr("notebooks.theorems.read", lambda *_: dataset)
    (row,) = check([""]).query("cases > 0").itertuples()
    assert (row.held, row.verdict) == (1000 - failures, verdict)
