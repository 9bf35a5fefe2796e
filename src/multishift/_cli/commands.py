"""What each command of the command line does."""

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._api.api import load
from .._api.approximation import Approximation
from .._api.design import Design
from .._core.types import Array
from .._io.exchange import csv_text, point_columns, read_points, read_values, write_columns
from .._io.lattice_files import lattice_text, read_lattice, write_lattice
from .._lattice.cbc import cbc
from .._space.space import Space

T = TypeVar("T", Design, Approximation)


def _check_outputs(outputs: list[str | None], inputs: list[str | None], force: bool) -> None:
    """Before any work, so that a refusal wastes none."""
    taken = {Path(name).resolve() for name in inputs if name}
    for name in filter(None, outputs):
        path = Path(name)
        if path.resolve() in taken:
            raise ValueError(f"{name} is already a file of this command. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{name} must be a file in a folder that exists.")
        if path.is_file() and not force:
            raise ValueError(f"{name} exists. Choose another name, or pass --force to replace it.")
        taken.add(path.resolve())


def _load(path: str, kind: type[T]) -> T:
    loaded = load(path)
    if not isinstance(loaded, kind):
        writer = "design" if kind is Design else "fit"
        raise ValueError(
            f"{path} holds the {type(loaded).__name__.lower()}, but this command needs the "
            f"{kind.__name__.lower()} that `multishift {writer}` writes."
        )
    return loaded


def _space(arguments: Namespace) -> Space:
    gamma = np.concatenate(arguments.gamma).squeeze() if arguments.gamma else None
    return Space(arguments.dimension, arguments.alpha, gamma)


def _design(arguments: Namespace) -> None:
    _check_outputs([arguments.output, arguments.points], [arguments.lattice], arguments.force)
    space, bounds = _space(arguments), None
    if arguments.bounds:
        ends = np.concatenate(arguments.bounds)
        if len(ends) not in (2, 2 * space.d):
            raise ValueError(f"--bounds needs one LOW:HIGH or {space.d}, not {len(ends)} numbers.")
        bounds = ends.reshape(-1, 2).squeeze()
    paper = {
        key: value
        for key in ("N", "M", "t", "strategy", "seed", "lattice")
        if (value := getattr(arguments, key)) is not None
    }
    if arguments.budget is not None:
        if paper:
            raise ValueError(f"--budget makes its own choices: leave out {', '.join(paper)}.")
        design = Design.from_budget(space, arguments.budget, arguments.basis, bounds)
    else:
        if "lattice" in paper:
            paper["g"], N = read_lattice(paper.pop("lattice"))
            paper.setdefault("N", N)
        if paper.get("N") is None:
            raise ValueError("Give the number of samples with --budget, or a lattice size with -N.")
        design = Design.from_lattice(space, basis=arguments.basis, bounds=bounds, **paper)
    write_columns(arguments.points, point_columns(design.points()))
    design.save(arguments.output)
    print(f"Wrote {design.n_samples:,} points to {arguments.points}, and {arguments.output}.")


def _fit(arguments: Namespace) -> None:
    _check_outputs([arguments.output], [arguments.design, arguments.values], arguments.force)
    design = _load(arguments.design, Design)
    values = read_values(
        arguments.values, design.points(), design.bounds, arguments.decimal, arguments.column
    )
    approximation = design.fit(values)
    spread = values.std(axis=0)
    if np.any((approximation.error_estimate > spread) & (spread > 1e-12 * np.abs(values).max(0))):
        warnings.warn(
            "The fit is no better than the mean of the values. Are they out of order or from "
            "another design? If not, the function needs more samples.",
            stacklevel=1,
        )
    approximation.save(arguments.output)
    print(f"Wrote {arguments.output}: {repr(approximation).partition(': ')[2][:-1]}.")


def _named(name: str, values: Array) -> dict[str, Array]:
    """Real columns for values of shape (n,) or (n, m)."""
    columns = {name.format(""): values}
    if values.ndim == 2:
        columns = {name.format(i + 1): column for i, column in enumerate(values.T)}
    if not np.iscomplexobj(values):
        return columns
    parts = ("real", "imag")
    return {f"{key}_{p}": getattr(column, p) for key, column in columns.items() for p in parts}


def _evaluate(arguments: Namespace) -> None:
    _check_outputs([arguments.output], [arguments.approximation, arguments.points], arguments.force)
    approximation = _load(arguments.approximation, Approximation)
    x = read_points(arguments.points, approximation.space.d, arguments.decimal)
    columns = point_columns(x) | _named("value{}", approximation(x))
    if arguments.gradient:
        gradient = approximation.gradient(x)
        for j in range(x.shape[1]):
            columns |= _named(f"dvalue{{}}_dx{j + 1}", gradient[..., j])
    if arguments.output:
        write_columns(arguments.output, columns)
    else:
        sys.stdout.write(csv_text(columns))


def _facts(stored: Design | Approximation) -> dict[str, Any]:
    space = stored.space
    facts = {
        "kind": type(stored).__name__.lower(),
        "basis": stored.basis,
        "d": space.d,
        "alpha": space.alpha,
        "gamma": space.gamma,
        "bounds": stored.bounds,
        "samples": stored.n_samples,
    }
    if isinstance(stored, Design):
        named = {name: getattr(stored, name) for name in ("N", "g", "M", "R", "strategy")}
        return facts | named | {"S": len(stored.shifts)} | asdict(stored.certificate)
    first, total = stored.sobol()
    return (
        facts
        | {
            "terms": len(stored.coefficients),
            "error_estimate": stored.error_estimate,
            "mean": stored.mean(),
            "variance": stored.variance(),
            "sobol_first": first,
            "sobol_total": total,
        }
        | (asdict(stored.convergence) if stored.convergence else {})
    )


def _plain(value: Any) -> Any:
    """What JSON can hold."""
    if isinstance(value, np.ndarray | list):
        return [_plain(item) for item in np.asarray(value).tolist()]
    if isinstance(value, complex):
        return {"real": value.real, "imag": value.imag}
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return ("  |  " if value.ndim > 1 else " ").join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float | complex) else str(value)


def _info(arguments: Namespace) -> None:
    facts = _facts(load(arguments.file))
    if arguments.json:
        print(json.dumps({key: _plain(value) for key, value in facts.items()}))
    else:
        print("\n".join(f"{key:<16}{_shown(value)}" for key, value in facts.items()))


def _cbc(arguments: Namespace) -> None:
    _check_outputs([arguments.output], [], arguments.force)
    g = cbc(_space(arguments), arguments.N)
    if arguments.output:
        write_lattice(arguments.output, g, arguments.N)
    else:
        sys.stdout.write(lattice_text(g, arguments.N))


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "design": _design,
    "fit": _fit,
    "eval": _evaluate,
    "info": _info,
    "cbc": _cbc,
}
