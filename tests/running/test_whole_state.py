"""A store notices a change anywhere in what a function refers to, and no change where none is."""

import importlib
import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from simulators import differences, parts_of, values_at

import multishift as ms
from multishift._running.identity import Identity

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
    "format": "def thing(p): return f\"{p['a']:>{$}} {p!r}\"",
    "comprehension": "def thing(v): return [$ * t[i] for i in v if np.sin(i)]",
    "slots": "@dataclasses.dataclass(slots=True, frozen=True)\nclass B:\n a: int\nthing = B($)",
    "tuple": "thing = collections.namedtuple('Load', 'size')($)",
    "super": "class B(dict):\n def get(s, k): return super().get(k, $)\nthing = B()",
    "path": "import pathlib\nthing = pathlib.Path('case$')",
    "circle": "thing = [$]\nthing.append(thing)",
}


# Another Python may come with other versions of these.
OF_LIBRARIES = {"option", "tree", "family", "sparse", "headings", "index", "coordinate"}


def run(f, budget=10, **options):
    design = ms.Design.from_inputs(INPUTS, 10).extended(budget)
    return values_at(design, f, **{"vectorized": True} | options) / design.points()[:, 0]


def function_of(thing, version, file=None):
    space = {"__name__": "__main__"}
    text = f"{HEAD}{thing.replace('$', str(version))}\ndef f(x): return thing"
    if file:
        file.write_text(text)
    exec(compile(text, file or "<string>", "exec"), space)
    return space["f"]


@pytest.mark.parametrize("thing", THINGS.values(), ids=THINGS)
def test_a_change_is_seen(thing):
    first, second = (parts_of(function_of(thing, version)) for version in (1, 2))
    assert differences(first, second)
    assert not Identity(function_of(thing, 1)).opaque


@pytest.mark.parametrize("python", ["", "MULTISHIFT_OTHER_PYTHON"], ids=["same", "other"])
def test_another_process_sees_none(python):
    if python and python not in os.environ:
        pytest.skip(f"needs {python}, another version that can import multishift")
    script = "import json, test_whole_state as t; print(json.dumps(t.from_files()))"
    paths = os.pathsep.join([str(Path(__file__).parent), str(Path(ms.__file__).parents[1])])
    variables = os.environ | {"PYTHONHASHSEED": "7", "MALLOC_PERTURB_": "7", "PYTHONPATH": paths}
    command = [os.environ.get(python, sys.executable), "-c", script]
    theirs, ours = json.loads(subprocess.check_output(command, env=variables)), from_files()
    for name in THINGS.keys() - (OF_LIBRARIES if python else set()):
        assert not differences(theirs[name], ours[name]), name


def from_files():
    with tempfile.TemporaryDirectory() as folder:
        return {k: parts_of(function_of(v, 1, Path(folder, k))) for k, v in THINGS.items()}


def test_what_lies_within_a_try_counts():
    before = "def thing():\n a()\n try:\n  b()\n except E: pass"
    after = "def thing():\n try:\n  a()\n  b()\n except E: pass"
    assert differences(*(parts_of(function_of(text, 1)) for text in (before, after)))


def test_a_module_that_a_late_import_needs_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "late").mkdir()
    (tmp_path / "late/solver.py").write_text("from . import constants")
    f, found = function_of("def thing():\n from late import solver", 1), []
    for gain in 1, 2:
        (tmp_path / "late/constants.py").write_text(f"GAIN = {gain}")
        importlib.invalidate_caches()
        found.append(parts_of(f))
        for name in "late", "late.solver", "late.constants":
            del sys.modules[name]
    assert differences(*found) == ["late.constants.GAIN"]


def test_an_import_that_fails_does_not_hide_the_code():
    thing = "def thing():\n try:\n  from . import absent\n except ImportError:\n  return $"
    assert differences(*(parts_of(function_of(thing, version)) for version in (1, 2)))


def test_what_cannot_be_read_is_checked_by_a_run(tmp_path):
    def model(gain):
        gains = itertools.repeat(gain)
        unreadable = (each for each in gains)
        return lambda x: next(unreadable) * x[:, 0]

    run(model(1.0), 10, store=tmp_path)
    with pytest.raises(ValueError, match="and now gives"):
        run(model(2.0), 10, store=tmp_path)


def test_a_cache_that_holds_the_settings_does_not_hide_them(tmp_path):
    cache, settings = [], {"gain": 1.0}

    def f(x):
        cache.append(settings)
        return settings["gain"] * x[:, 0]

    run(f, 10, store=tmp_path)
    run(f, 12, store=tmp_path)
    settings["gain"] = 2.0
    with pytest.raises(ValueError, match="gain"):
        run(f, 12, store=tmp_path)


def test_an_array_that_the_runs_write_into_is_still_watched(tmp_path):
    def model(gain):
        parameters = np.array([0.0, gain])

        def f(p):
            parameters[0] = p[0]
            return parameters.prod()

        return f

    def gain(f, **options):
        return run(f, vectorized=False, store=tmp_path, **options)

    f = model(2.0)
    assert np.allclose([gain(f), gain(f), gain(model(2.0))], 2)
    assert len(ms.read_runs(tmp_path, all_series=True)) == 10
    with pytest.raises(ValueError, match="and now gives"):
        gain(model(4.0), budget=12)
    assert np.allclose(gain(model(4.0), if_changed="rerun"), 4)


def test_the_order_of_a_mapping_counts_if_it_changes_the_values(tmp_path):
    def model(combine, **weights):
        return lambda x: combine(list(weights.values())) * x[:, 0]

    for weights in {"a": 1, "b": 2}, {"b": 2, "a": 1}:
        run(model(sum, **weights), 10, store=tmp_path / "sum")
    run(model(np.argmax, a=1, b=2), 10, store=tmp_path / "place")
    with pytest.raises(ValueError, match="and now gives"):
        run(model(np.argmax, b=2, a=1), 10, store=tmp_path / "place")
