"""Stores that earlier releases wrote open whole, and none of their runs is made again."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from old_stores import old_simulators

import multishift as ms
from multishift.jobs import Session

FOLDER = Path(old_simulators.__file__).parent
RUNS = 14
pytestmark = [
    pytest.mark.parametrize("version", [1, 2, 3, 4]),
    pytest.mark.parametrize("kind", ["function", "program"]),
]


def test_it_opens_whole(kind, version):
    runs = ms.read_runs(FOLDER / f"{kind}_{version}")
    assert runs["index"].tolist() == list(range(RUNS))
    assert (runs.status == "error").tolist() == (runs.a > 0.9).tolist()
    assert runs.reason[runs.a > 0.9].str.endswith("diverged").all()
    good = runs[runs.a <= 0.9]
    first = "sum" if version > 1 else {"function": "value1", "program": "value"}[kind]
    assert np.allclose(good[first], good.a + 2 * good.b, rtol=1e-14, atol=0)
    if version > 2:
        last = {"function": "ramp4", "program": "ramp[t=3]"}[kind]
        assert np.allclose(good[last], 3 * good.a, rtol=1e-14, atol=0)


def test_no_run_is_repeated(kind, version, tmp_path):
    store = shutil.copytree(FOLDER / f"{kind}_{version}", tmp_path / "runs")
    f, inputs = old_simulators.cases(version, FOLDER)[kind]
    before = ms.read_runs(store)
    with pytest.raises(ValueError, match=r"earlier multishift.*'reuse'"):
        ms.surrogate(f, inputs, RUNS, vectorized=False, store=store)
    for options in {"if_changed": "reuse"}, {}:
        with Session(f, inputs, vectorized=False, store=store, **options) as session:
            design = session.runs.design(session.inputs, RUNS)
            session.run(design)
        assert len(session.runs.values(design).values) == RUNS
        assert ms.read_runs(store).equals(before)
        # Only the check that any program costs makes this folder, and not at the first call.
        assert (store / "work").exists() == (kind == "program" and not options)
