"""What each command of the command line does."""

import io
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from .._api import api
from .._api.analysis import Approximation
from .._api.api import load
from .._api.designs import Design, Surrogate, SurrogateDesign
from .._core import checks, disk, endings, memory
from .._core.files import write_atomically
from .._core.headings import check_headings
from .._core.types import Array
from .._files.stored.lattice_text import lattice_text, write_lattice
from .._files.writing import csv_pieces, frame_columns, point_columns, table_format, write_columns
from .._method.lattice.cbc import cbc
from .._method.space.space import Space
from .._outputs.curves import Curve
from .facts import as_json, as_text, facts_of, inputs_of
from .learning import from_table, inputs_file, learned, options_of, report
from .running import run_program, store_facts, stored_values
from .tails import tail_facts, thresholds_of

T = TypeVar("T", Design, Approximation)
_PAPER = ("N", "M", "t", "strategy", "seed", "lattice")


def _check_outputs(arguments: Namespace, inputs: list[str | None]) -> None:
    """Check the files that a command will write, before any work, so that a refusal wastes none."""
    outputs = [arguments.output]
    if arguments.command in ("design", "extend"):
        outputs.append(arguments.points)
    taken = {Path(name).resolve() for name in inputs if name}
    for name in filter(None, outputs):
        path = Path(name)
        if path.resolve() in taken:
            raise ValueError(f"{name} is already a file of this command. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{name} must be a file in a folder that exists.")
        if path.is_file() and not arguments.force:
            raise ValueError(f"{name} exists. Choose another name, or pass --force to replace it.")
        taken.add(path.resolve())
    if arguments.command in ("design", "extend", "fit", "learn"):
        endings.format_to_write(arguments.output, endings.NETCDF)
    if arguments.command in ("design", "extend", "eval", "runs"):
        table_format(outputs[-1] or "")


def _load(path: str, kind: type[T]) -> T:
    loaded = load(path)
    if not isinstance(loaded, kind):
        writer, found = ("design", "approximation") if kind is Design else ("fit", "design")
        raise ValueError(
            f"{path} holds the {found}, but this command needs the "
            f"{kind.__name__.lower()} that `multishift {writer}` writes."
        )
    return loaded


def _print(text: str) -> None:
    """Names go out as UTF-8, as in a file, whatever the locale."""
    if not text.isascii() and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def _write(
    path: str | None, columns: dict[str, Array], curves: Sequence[tuple[Curve, Array]] = ()
) -> None:
    """Write a table to a file, or else print it as CSV."""
    if path:
        write_columns(path, columns, curves)
    else:
        for piece in csv_pieces(columns):
            _print(piece)


def _space(arguments: Namespace) -> Space:
    gamma = np.concatenate(arguments.gamma).squeeze() if arguments.gamma else None
    return Space(arguments.dimension, 2.0 if arguments.alpha is None else arguments.alpha, gamma)


def _design(arguments: Namespace) -> None:
    sources = [arguments.lattice, arguments.inputs]
    _check_outputs(arguments, sources)
    design = _from_space(arguments) if arguments.inputs is None else _from_inputs(arguments)
    _write_design(design, 0, arguments)
    print(f"Wrote {design.n_samples:,} points to {arguments.points}, and {arguments.output}.")


def _check_room(n: int, d: int, path: str) -> None:
    """Points must fit in memory to be written, run and checked against the values."""
    cure = "Ask for fewer, or use approximate() in Python, which samples piece by piece."
    checks.dense_size("The points", n, d, cure)
    typed = table_format(path) != endings.TEXT
    copies = 3 if typed else 1
    memory.require(8 * n * d * copies, f"{n:,} points in {d} variables", cure)
    needed, target = n * d * (8 if typed else 18), Path(path)
    if target.is_file() or not target.exists():
        disk.require(needed, target.parent, path, cure)


def _write_design(design: Design, start: int, arguments: Namespace) -> None:
    _check_room(design.n_samples, len(design.names), arguments.points)
    check_headings(design.names, table_format(arguments.points) == endings.NETCDF)
    write_columns(arguments.points, point_columns(design.points()[start:], design.inputs, start))
    design.save(arguments.output)


def _from_inputs(arguments: Namespace) -> Design:
    from .._files.typed.read_inputs import read_inputs

    keys = ("alpha", "gamma", "bounds", "basis", *_PAPER)
    if given := [key for key in keys if getattr(arguments, key) is not None]:
        options = ", ".join(f"-{key}" if len(key) == 1 else f"--{key}" for key in given)
        raise ValueError(
            "With --inputs, the file gives the distributions and the fit learns the rest: leave "
            f"out {options}."
        )
    if arguments.budget is None:
        raise ValueError("Give the number of samples with --budget.")
    inputs = read_inputs(arguments.inputs)
    if arguments.dimension not in (None, inputs.d):
        raise ValueError(
            f"{arguments.inputs} has {inputs.d} inputs, not {arguments.dimension}. Leave out -d."
        )
    return Design.from_inputs(inputs, arguments.budget)


def _from_space(arguments: Namespace) -> Design:
    if arguments.dimension is None:
        raise ValueError("Give a file of inputs with --inputs, or the number of variables with -d.")
    space, basis, bounds = _space(arguments), arguments.basis or "cosine", None
    if arguments.bounds:
        ends = np.concatenate(arguments.bounds)
        if len(ends) not in (2, 2 * space.d):
            raise ValueError(f"--bounds needs one LOW:HIGH or {space.d}, not {len(ends)} numbers.")
        bounds = ends.reshape(-1, 2).squeeze()
    paper = {key: value for key in _PAPER if (value := getattr(arguments, key)) is not None}
    if arguments.budget is not None:
        if paper:
            raise ValueError(f"--budget makes its own choices: leave out {', '.join(paper)}.")
        budget = checks.integer("budget", arguments.budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
        _check_room(int(0.97 * budget), space.d, arguments.points)  # a design fills about that much
        return Design.from_budget(space, budget, basis, bounds)
    if "lattice" in paper:
        from .._files.typed.lattice_files import read_lattice

        paper["g"], N = read_lattice(paper.pop("lattice"))
        paper.setdefault("N", N)
    if paper.get("N") is None:
        raise ValueError("Give the number of samples with --budget, or a lattice size with -N.")
    return Design.from_lattice(space, basis=basis, bounds=bounds, **paper)


def _extend(arguments: Namespace) -> None:
    _check_outputs(arguments, [arguments.design])
    design = load(arguments.design)
    if not isinstance(design, SurrogateDesign | Surrogate):
        raise ValueError(
            f"{arguments.design} was made without --inputs, and cannot be extended. Start again "
            "with `multishift design --inputs FILE --budget n`."
        )
    if arguments.budget <= (old := design.n_samples):
        raise ValueError(
            f"{arguments.design} has {old:,} points already. --budget counts the old and the "
            "new: give a larger one."
        )
    if (threshold := thresholds_of("--threshold", arguments.threshold)) is None:
        larger = design.extended(arguments.budget)
    elif isinstance(design, Surrogate):
        larger = design.extended(arguments.budget, threshold=threshold)
    else:
        raise ValueError("--threshold needs a fit. Give the file that fit or learn wrote.")
    if larger.n_samples == old:
        raise ValueError(f"{arguments.design} has every combination of its inputs. None is left.")
    _write_design(larger, old, arguments)
    print(
        f"Wrote {larger.n_samples - old:,} new points to {arguments.points}, from index {old}, "
        f"and {arguments.output}."
    )


def _fit(arguments: Namespace) -> None:
    from .._files.tables.opening import Choices
    from .._files.tables.roles import Roles
    from .._files.tables.values import read_values

    paths = arguments.values
    _check_outputs(arguments, [arguments.design, *paths])
    if paths.count("-") > 1:
        raise ValueError("Standard input can be read only once. Give - once.")
    design = _load(arguments.design, Design)
    inputs = inputs_of(design)
    if any(Path(path).is_dir() for path in paths):
        if len(paths) > 1:
            raise ValueError("Give one store alone. To join stores, copy their files into one.")
        values, outputs = stored_values(design, paths[0], arguments.column, arguments.ignore)
        found: list[Roles] = []
    else:
        choices = Choices(
            arguments.decimal, arguments.column or (), arguments.ignore, arguments.inputs
        )
        values, outputs, found = read_values(paths, design._target(), choices)
    for roles in found:
        print(report(roles, "coordinates"), end="", flush=True)
    if isinstance(design, SurrogateDesign):
        fit = learned(design, values, outputs, options_of(arguments))
        approximation: Approximation = fit
    elif (arguments.model, arguments.transform) != ("auto", "auto"):
        raise ValueError("--model and --transform are for a design that was made with --inputs.")
    else:
        approximation = design.fit(values)._labelled(outputs)
    _warn_if_poor(approximation, None if inputs else values)
    _save(approximation, arguments.output)


def _learn(arguments: Namespace) -> None:
    _check_outputs(arguments, [arguments.runs, inputs_file(arguments)])
    fit = from_table(arguments)
    _warn_if_poor(fit, None)
    _save(fit, arguments.output)


def _save(approximation: Approximation, path: str) -> None:
    approximation.save(path)
    print(f"Wrote {path}: {repr(approximation).partition(': ')[2][:-1]}.")


def _warn_if_poor(approximation: Approximation, values: Array | None) -> None:
    """One warning, which adds the likely cause if even the values' mean would do as well."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        approximation.warn_if_poor()
    messages = [str(warning.message) for warning in caught]
    if values is not None:
        error, spread = approximation._errors, values.std(axis=0)
        if np.any((error > spread) & (spread > 1e-12 * np.abs(values).max(0))):
            messages.insert(
                0,
                "The fit is no better than the mean of the values. Are they out of order or from "
                "another design? If not, the function needs more samples.",
            )
    if messages:
        warnings.warn(" ".join(messages), stacklevel=1)


def _evaluate(arguments: Namespace) -> None:
    from .evaluating import evaluated

    _check_outputs(arguments, [arguments.approximation, arguments.points])
    approximation = _load(arguments.approximation, Approximation)
    columns, curves = evaluated(approximation, arguments)
    _write(arguments.output, columns, curves)


def _info(arguments: Namespace) -> None:
    if Path(arguments.file).is_dir():
        facts, inputs = store_facts(arguments.file) | tail_facts(None, arguments), None
    else:
        stored = load(arguments.file)
        tails, inputs = tail_facts(stored, arguments), inputs_of(stored)
        facts = facts_of(stored, not arguments.json, arguments.shapley) | tails
    _print((as_json(facts) if arguments.json else as_text(facts, inputs)) + "\n")


def _plot(arguments: Namespace) -> None:
    from .plotting import drawn

    _check_outputs(arguments, [arguments.approximation])
    fit = _load(arguments.approximation, Approximation)
    write_atomically(
        arguments.output, drawn(fit, arguments.kind, arguments.column, arguments.output)
    )
    print(f"Wrote {arguments.output}.")


def _run(arguments: Namespace) -> None:
    run_program(_load(arguments.design, Design), arguments)


def _runs(arguments: Namespace) -> None:
    _check_outputs(arguments, [])
    table = api.read_runs(arguments.store, all_series=arguments.all)
    _write(arguments.output, frame_columns(table))


def _cbc(arguments: Namespace) -> None:
    _check_outputs(arguments, [])
    g = cbc(_space(arguments), arguments.N)
    if arguments.output:
        write_lattice(arguments.output, g, arguments.N)
    else:
        sys.stdout.write(lattice_text(g, arguments.N))


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "design": _design,
    "extend": _extend,
    "run": _run,
    "runs": _runs,
    "fit": _fit,
    "learn": _learn,
    "eval": _evaluate,
    "info": _info,
    "plot": _plot,
    "cbc": _cbc,
}
