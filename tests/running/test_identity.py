"""What counts as a change of a function."""

import importlib
import sys

import pytest
from simulators import differences, parts_of

MODEL = """\
import argparse, dataclasses, functools, logging, math
import numba
import numpy as np
import pandas as pd
import scipy.interpolate, scipy.stats
import multishift as ms
import neighbour

BUDGET = 100
SCALE = 2.0
TABLE = np.array([1.0, 2.0])
FRAME = pd.DataFrame({"k": [1, 5]})
SETTINGS = {"steps": 10, "modes": ["a", "b"]}
CURVE = scipy.interpolate.CubicSpline([0, 1, 2], [0, 1, 8])
LAW = scipy.stats.norm(0, 3)
LOG = logging.getLogger("model")
ARGS = argparse.Namespace(mesh=7, budget=300)

@numba.njit
def compiled(v):
    return v + 11

@functools.lru_cache
def cached(n):
    return n + 12

@dataclasses.dataclass
class Beam:
    width: float

    @property
    def area(self):
        return self.width * 13

    def __call__(self, x):
        return self.area * x

def unused():
    return 14

def make(factor):
    return lambda x: factor * x

inner, beam, bound = make(15), Beam(0.16), functools.partial(round, ndigits=17)
wrapped = np.vectorize(lambda v: v - 18)

def f(x, tolerance=1e-3):
    import lazy
    LOG.debug(ms.__name__)
    if x in {"p", "q", "r"}:
        return [y * 19 for y in np.clip(x, a_min=0, a_max=1)]
    total = SCALE * math.sin(x) + TABLE[0] + FRAME.k[0] + SETTINGS["steps"] + ARGS.mesh
    total += CURVE(x) + LAW.cdf(x) + compiled(x) + cached(1) + wrapped(x) + lazy.g()
    return total + inner(x) + beam(x) + bound(x) + neighbour.helper(x)
"""
FILES = {
    "model_under_test.py": MODEL,
    "neighbour.py": "def helper(x):\n    return x / 20\n\ndef other():\n    return 21\n",
    "lazy.py": "def g():\n    return 22\n",
}


@pytest.fixture
def parts_after(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edit(old="", new=""):
        assert not old or sum(text.count(old) for text in FILES.values()) == 1
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.replace(old, new))
        importlib.invalidate_caches()
        try:
            return parts_of(importlib.import_module("model_under_test").f)
        finally:
            for name in FILES:
                sys.modules.pop(name[:-3], None)

    return edit


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        ("math.sin", "math.cos", "the function"),
        ("* 19", "* 91", "the function"),
        ("a_min=0, a_max=1", "a_max=0, a_min=1", "the function"),
        ("SCALE = 2.0", "SCALE = 2.0000001", "SCALE"),
        ("[1.0, 2.0]", "[1.0, 2.5]", "TABLE"),
        ("[1, 5]", "[1, 6]", "FRAME"),
        ('"a", "b"', '"b", "a"', "SETTINGS['modes']"),
        ("1, 8]", "1, 9]", "CURVE"),
        ("norm(0, 3)", "norm(0, 4)", "LAW"),
        ("mesh=7", "mesh=8", "ARGS.mesh"),
        ("+ 11", "- 11", "compiled"),
        ("+ 12", "- 12", "cached"),
        ("* 13", "* 31", "Beam.area"),
        ("make(15)", "make(51)", "inner.factor"),
        ("0.16", "0.61", "beam.width"),
        ("=17", "=7", "bound"),
        ("- 18", "- 81", "wrapped"),
        ("1e-3", "1e-4", "defaults"),
        ("/ 20", "/ 2", "neighbour.helper"),
        ("return 22", "return 2", "lazy.g"),
    ],
)
def test_a_change_that_can_reach_the_value_is_named(parts_after, old, new, part):
    (name, *_) = differences(parts_after(), parts_after(old, new))
    assert name.startswith(part)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("BUDGET = 100", "\n\n# more\nBUDGET = 1000"),
        ("budget=300", "budget=900"),
        ("return 14", "return 41"),
        ("return 21", "return 12"),
        (
            "    import lazy\n",
            '    """Now described."""\n\n    import lazy  # a remark\n    pass\n',
        ),
        ("total + inner(x) + beam(x)", "total + inner(\n        x\n    ) + (beam(x))"),
    ],
)
def test_any_other_is_none(parts_after, old, new):
    assert not differences(parts_after(), parts_after(old, new))


def test_a_file_is_not_believed_once_it_differs_from_the_loaded_code(tmp_path):
    path, space = tmp_path / "model.py", {"__name__": "__main__"}
    path.write_text("def f(x):\n    return 2 * x\n")
    exec(compile("def f(x):\n    return x\n", path, "exec"), space)
    stale = parts_of(space["f"])
    exec(compile(path.read_text(), path, "exec"), space)
    assert differences(stale, parts_of(space["f"]))


def test_two_lambdas_on_one_line_differ():
    first, second = (lambda x: x + x), (lambda x: x * x)
    assert differences(parts_of(first), parts_of(second))
