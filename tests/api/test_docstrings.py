"""The docstrings are the manual's Python reference, so they are complete and their examples run."""

import doctest
import inspect
import re
import sys
from functools import cached_property
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import multishift as ms
from multishift import io, jobs, watching
from multishift._api.results import Probability, SobolIndices
from multishift._files.typed.lattice_files import Lattice
from multishift._inputs.inputs import Inputs
from multishift._method.planning.bounds import ErrorBounds
from multishift._method.shifts.gram import Certificate
from multishift._method.solve.cosine_solver import Convergence
from multishift._running.options import Running
from multishift.sklearn import SurrogateRegressor

MODULES = ms, io, jobs, watching
EXPORTED = [
    getattr(module, name) for module in MODULES for name in module.__all__ if name[0] != "_"
]
EXPORTED.append(SurrogateRegressor)
# Users get these from a call, and never construct them.
RETURNED = [
    *(
        ms.Design,
        ms.SeriesDesign,
        ms.SurrogateDesign,
        Inputs,
        jobs.Runs,
        jobs.Changed,
        jobs.RunError,
    ),
    *(ms.Approximation, ms.SeriesApproximation, ms.Surrogate),
    *(SobolIndices, Probability, Certificate, ErrorBounds, Convergence, Lattice),
]
# The other members of these classes serve the package itself.
FOR_USERS = {Inputs: ["d", "bounds", "fixed", "columns"], ms.Program: ["output_names"]}


def members(cls):
    """Our own public methods and properties, with the inherited ones."""
    public = [name for name in dir(cls) if name[0] != "_" or name in ("__call__", "__getitem__")]
    for name in FOR_USERS.get(cls, public):
        member = getattr(cls, name)
        if isinstance(member, property | cached_property):
            yield name, member
        elif inspect.isroutine(member) and getattr(member, "__module__", "").startswith(
            "multishift"
        ):
            yield name, getattr(member, "__func__", member)


def public_objects():
    """Each once, under the first name that it is found by."""
    found = {module: module.__name__ for module in MODULES}
    for owner in EXPORTED + RETURNED:
        found[owner] = owner.__name__
        for name, member in members(owner) if inspect.isclass(owner) else ():
            found.setdefault(member, f"{owner.__name__}.{name}")
    return {name: item for item, name in found.items()}


PUBLIC = public_objects()
CALLABLE = [name for name, item in PUBLIC.items() if callable(item)]


def docstring(name):
    """A method may inherit its docstring, but a class needs its own."""
    item = PUBLIC[name]
    return inspect.cleandoc(item.__doc__ or "") if inspect.isclass(item) else inspect.getdoc(item)


def arguments(item):
    """With the keywords that `**running` stands for."""
    if item in RETURNED:
        return [], []
    names = [
        name
        for name in inspect.signature(item).parameters
        if name not in ("self", "cls", "fit", "design")
    ]
    return names, list(Running.__annotations__) if "running" in names else []


def test_every_public_name_has_a_docstring():
    assert {"Approximation.__call__", "Design.from_budget", "Surrogate.values"} < set(PUBLIC)
    assert [name for name in PUBLIC if not docstring(name)] == []


def test_every_function_class_and_method_has_an_example():
    assert [name for name in CALLABLE if "\nExample:\n    >>> " not in docstring(name)] == []


def test_every_argument_is_described():
    missing = []
    for name in CALLABLE:
        text, (named, hidden) = docstring(name), arguments(PUBLIC[name])
        described = re.findall(r"(?m)^    \**(\w+): ", text.partition("\nArgs:\n")[2])
        missing += [f"{name}({each})" for each in named if each not in described]
        missing += [f"{name}({each})" for each in hidden if f"`{each}`" not in text]
    assert missing == []


# An override that inherits its docstring has no example of its own to run.
@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_the_example_gives_its_output(name, tmp_path, monkeypatch):
    if name.startswith("Program") and sys.platform == "win32":
        pytest.skip("Programs do not run on Windows.")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(
        docstring(name),
        {"np": np, "ms": ms, "Path": Path, "io": io, "jobs": jobs, "Watch": watching.Watch},
        name,
        "",
        0,
    )
    report = []
    try:
        result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    finally:
        plt.close("all")
    assert result.attempted and not result.failed, "".join(report)
