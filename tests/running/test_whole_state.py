"""A store notices a change anywhere in what a function refers to, and no change where none is."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from multishift._running.parts import differences, is_unseen

import multishift as ms
from multishift._running.identity import parts_of

INPUTS = [(0, 1)] * 2
HEAD = """\
import argparse, collections, contextlib, dataclasses, enum, functools, operator, typing
import numpy as np, pandas as pd, xarray as xr
from scipy import interpolate, sparse, stats
t = np.arange(5.0)
"""
# Each defines `thing`, and $ is 1 or 2.
THINGS = {
    "namespace": "thing = argparse.Namespace(inner=argparse.Namespace(gain=$))",
    "spline": "thing = interpolate.UnivariateSpline(t, $ * t**2, s=0)",
    "option": "thing = interpolate.interp1d(t, t**2, kind=$)",
    "tree": "thing = interpolate.NearestNDInterpolator(np.eye(40, 2) * $, t.repeat(8))",
    "records": "thing = np.empty(9, np.dtype('i1,g', align=True))\nthing[:] = $",
    "family": "thing = [stats.norm, stats.laplace][$ - 1](0, 1)",
    "sparse": "thing = sparse.csr_array(np.eye(3)[:: 3 - 2 * $])",
    "domain": "thing = np.polynomial.Chebyshev([1, 2], domain=[0, $])",
    "headings": "thing = pd.DataFrame([[1, 5]], columns=['wet', 'dry'][:: 3 - 2 * $])",
    "index": "thing = pd.Series(pd.Categorical(['a', 'b']), index=[0, $])",
    "coordinate": "thing = xr.Dataset({'u': ('t', [1, 2])}, {'t': [0, $]})",
    "mask": "thing = np.ma.masked_equal([1, 2], $)",
    "operator": "class M:\n def __getitem__(self, i): return $\nthing = M()",
    "base": "class B:\n __slots__ = 'a'\n def __neg__(s): return $\nclass thing(B): pass",
    "field": "@dataclasses.dataclass\nclass thing:\n a: float = dataclasses.field(default=$)",
    "tuple's default": "class thing(typing.NamedTuple):\n a: float = $",
    "enum": "class E(enum.Enum):\n A = $\nthing = E.A",
    "number": "class M(float): pass\nthing = M($)",
    "deque": "thing = collections.deque([$])",
    "factory": "thing = collections.defaultdict(lambda: $)",
    "set": "thing = {frozenset('abc$'), ('x', 'y'), np.sin, np.cos, 'z'}",
    "parts": "class P:\n def __init__(s, v): s.v = [v]\nthing = {P(i * $) for i in range(20)}",
    "method": "thing = {'a': $}.get",
    "getter": "thing = operator.itemgetter($)",
    "attribute": "def thing(): pass\nthing.gain = $",
    "decorated": "@contextlib.contextmanager\ndef thing(): yield $",
    "which": "a, b = [1], [2]\nthing = a, b, [a, b][$ - 1]",
    "circle": "thing = [$]\nthing.append(thing)",
}


def function_of(thing, version):
    space = {"__name__": "__main__"}
    exec(f"{HEAD}{thing.replace('$', str(version))}\ndef f(x): return thing", space)
    return space["f"]


@pytest.mark.parametrize("thing", THINGS.values(), ids=THINGS)
def test_a_change_is_seen(thing):
    first, second = (parts_of(function_of(thing, version)) for version in (1, 2))
    assert differences(first, second) and not any(map(is_unseen, first.values()))


def test_another_process_sees_none():
    script = (
        "import json, test_whole_state as t\n"
        "print(json.dumps([t.parts_of(t.function_of(each, 1)) for each in t.THINGS.values()]))"
    )
    paths = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    variables = os.environ | {"PYTHONHASHSEED": "7", "MALLOC_PERTURB_": "7", "PYTHONPATH": paths}
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True)
    for thing, theirs in zip(THINGS.values(), json.loads(done.stdout), strict=True):
        assert not differences(theirs, parts_of(function_of(thing, 1))), thing


def test_what_lies_within_a_try_counts():
    before = "def thing():\n a()\n try:\n  b()\n except E: pass"
    after = "def thing():\n try:\n  a()\n  b()\n except E: pass"
    assert differences(*(parts_of(function_of(text, 1)) for text in (before, after)))


def test_a_module_that_a_late_import_needs_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late").mkdir()
    (tmp_path / "late/solver.py").write_text("from . import constants")
    f, found = function_of("def thing():\n from late import solver", 1), []
    for gain in 1, 2:
        (tmp_path / "late/constants.py").write_text(f"GAIN = {gain}")
        importlib.invalidate_caches()
        found.append(parts_of(f))
    assert differences(*found) == ["the module late.constants"] and "late" not in sys.modules


def test_what_cannot_be_read_is_named_and_its_neighbours_still_count(tmp_path):
    solver = SimpleNamespace(lock=threading.Lock(), gain=1.0)

    def f(x):
        return vars(solver)["gain"] * eval("1") * x[:, 0]

    with pytest.warns(UserWarning, match=r"solver.lock \(lock\).*depends=") as caught:
        ms.surrogate(f, INPUTS, 10, store=tmp_path)
    assert "what eval() finds" in str(caught[0].message)
    solver.gain = 2.0
    with pytest.raises(ValueError, match=r"differs in solver\.gain\."):
        ms.surrogate(f, INPUTS, 10, store=tmp_path)


def test_a_cache_that_holds_the_settings_does_not_hide_them(tmp_path):
    cache, settings = [], {"gain": 1.0}

    def f(x):
        cache.append(settings)
        return settings["gain"] * x[:, 0]

    ms.surrogate(f, INPUTS, 10, store=tmp_path)
    ms.surrogate(f, INPUTS, 12, store=tmp_path)
    settings["gain"] = 2.0
    with pytest.raises(ValueError, match="gain"):
        ms.surrogate(f, INPUTS, 12, store=tmp_path)


def test_an_array_that_the_runs_write_into_is_still_watched(tmp_path):
    def model(gain):
        parameters = np.array([0.0, gain])

        def f(p):
            parameters[0] = p[0]
            return parameters.prod()

        return f

    def mean(f, budget=10, **options):
        return ms.surrogate(f, INPUTS, budget, vectorized=False, store=tmp_path, **options).mean()

    assert [mean(f := model(2.0)), mean(f), mean(model(2.0))] == pytest.approx([1] * 3)
    assert len(ms.read_runs(tmp_path, all_series=True)) == 10
    with pytest.warns(UserWarning, match='differs in parameters .*"rerun"'):
        mean(f := model(4.0), budget=12)
    assert mean(f, if_changed="rerun") == pytest.approx(2)


def test_the_order_of_a_mapping_draws_a_warning(tmp_path):
    def model(weights):
        return lambda x: x @ list(weights.values())

    ms.surrogate(model({"a": 1, "b": 2}), INPUTS, 10, store=tmp_path)
    with pytest.warns(UserWarning, match="weights's order"):
        ms.surrogate(model({"b": 2, "a": 1}), INPUTS, 10, store=tmp_path)


def test_a_store_of_format_1_serves_and_is_then_watched_whole(tmp_path, monkeypatch):
    store = shutil.copytree(Path(__file__).with_name("format_1_function"), tmp_path / "runs")
    monkeypatch.syspath_prepend(store)
    model = importlib.import_module("old_model")
    del sys.modules["old_model"]
    monkeypatch.setitem(sys.modules, "old_model", model)
    model.TABLE[0] = 5
    with pytest.raises(ValueError, match=r"differs in TABLE\."):
        ms.surrogate(model.f, INPUTS, 12, store=store)
    model.TABLE[0] = 1
    for _ in range(2):
        assert ms.surrogate(model.f, INPUTS, 12, store=store).mean() == pytest.approx(4.25)
    assert len(ms.read_runs(store, all_series=True)) == 12
    model.SETTINGS.gain = 3.0
    with pytest.raises(ValueError, match=r"differs in SETTINGS\.gain\."):
        ms.surrogate(model.f, INPUTS, 12, store=store)


def test_a_store_of_format_1_knows_a_function_that_uses_our_own_fits(tmp_path, monkeypatch):
    store = shutil.copytree(Path(__file__).with_name("format_1_fits"), tmp_path / "runs")
    monkeypatch.syspath_prepend(store)
    monkeypatch.setenv("STORED", str(Path(__file__).parents[1] / "files" / "stored"))
    monkeypatch.setenv("FORBIDDEN", "yes")
    fit = ms.surrogate(importlib.import_module("old_correction").f, [(0, 1)] * 2, 10, store=store)
    assert not fit.n_failed and len(ms.read_runs(store, all_series=True)) == 10
