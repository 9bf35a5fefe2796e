"""What each command of the command line does."""

import io
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import multishift as ms
from multishift import io as files
from multishift import jobs

from .info import as_json, as_text
from .options import given, thresholds_of
from .running import run_program

_OF_THE_PAPER = ("N", "lattice", "M", "t", "strategy", "seed")
_LEAST_FILLED = 0.97  # of its budget, by a design for a series


def design(arguments: Namespace) -> None:
    """Write a new design and its points."""
    _check_files([arguments.lattice, arguments.inputs], arguments, arguments.points)
    made = _from_space(arguments) if arguments.inputs is None else _from_inputs(arguments)
    files.write_points(arguments.points, made)
    made.save(arguments.output)
    print(f"Wrote {made.n_samples:,} points to {arguments.points}, and {arguments.output}.")


def extend(arguments: Namespace) -> None:
    """Write a larger design and its new points."""
    path = arguments.design
    _check_files([path], arguments, arguments.points)
    start = ms.load(path)
    old = start.n_samples
    if not isinstance(start, ms.SurrogateDesign | ms.Surrogate):
        raise ValueError(
            f"{path} was made without --inputs, and cannot be extended. Start again with "
            "`multishift design --inputs FILE --budget n`."
        )
    if arguments.budget <= old:
        raise ValueError(
            f"{path} has {old:,} points already. --budget counts the old and the new: give a "
            "larger one."
        )
    threshold = thresholds_of("--threshold", arguments.threshold)
    if isinstance(start, ms.Surrogate):
        larger = start.extended(arguments.budget, threshold=threshold)
    elif threshold is None:
        larger = start.extended(arguments.budget)
    else:
        raise ValueError("--threshold needs a fit. Give the file that fit or learn wrote.")
    if larger.n_samples == old:
        raise ValueError(f"{path} has every combination of its inputs. None is left.")
    files.write_points(arguments.points, larger, old)
    larger.save(arguments.output)
    print(
        f"Wrote {larger.n_samples - old:,} new points to {arguments.points}, from index {old}, "
        f"and {arguments.output}."
    )


def run(arguments: Namespace) -> None:
    """Run a program at a design's points."""
    run_program(_load(arguments.design, ms.Design), arguments)


def runs(arguments: Namespace) -> None:
    """Write a store as a table."""
    _check_files([], arguments)
    files.write_table(arguments.output, ms.read_runs(arguments.store, all_series=arguments.all))


def fit(arguments: Namespace) -> None:
    """Fit the values in some tables, or in a store."""
    paths = arguments.values
    _check_files([arguments.design, *paths], arguments)
    if paths.count("-") > 1:
        raise ValueError("Standard input can be read only once. Give - once.")
    sampled = _load(arguments.design, ms.Design)
    if any(Path(path).is_dir() for path in paths):
        if len(paths) > 1:
            raise ValueError("Give one store alone. To join stores, copy their files into one.")
        stored = jobs.Runs.latest(paths[0], sampled.inputs).values(sampled)
        values, report = stored.chosen(arguments.column, arguments.ignore), ""
    else:
        values, report = files.read_values(paths, sampled, **_reading(arguments))
    _save_fit(sampled, values, report, arguments)


def learn(arguments: Namespace) -> None:
    """Fit a table of runs."""
    words, options = arguments.inputs, _reading(arguments)
    endings = ".yaml", ".yml", ".json", ".txt", ".csv"
    is_file = len(words) == 1 and (words[0].lower().endswith(endings) or Path(words[0]).is_file())
    _check_files([arguments.runs, words[0] if is_file else None], arguments)
    if is_file:
        options["inputs"] = files.read_inputs(words[0])
    _save_fit(*files.read_table_of_runs(arguments.runs, **options), arguments)


def evaluate(arguments: Namespace) -> None:
    """Write the predictions at some points."""
    _check_files([arguments.approximation, arguments.points], arguments)
    files.write_predictions(
        arguments.output,
        _load(arguments.approximation, ms.Approximation),
        arguments.points,
        gradient=arguments.gradient,
        level=0.95 if arguments.interval and arguments.level is None else arguments.level,
        decimal=arguments.decimal,
    )


def info(arguments: Namespace) -> None:
    """Describe a store, a design or a fit."""
    stored: Any = (jobs.Runs.latest if Path(arguments.file).is_dir() else ms.load)(arguments.file)
    below = thresholds_of("--below", arguments.below)
    above = thresholds_of("--above", arguments.above)
    tails = {}
    if arguments.quantile or below is not None or above is not None:
        if not isinstance(stored, ms.Approximation):
            raise ValueError(
                "--below, --above and --quantile need the file that fit or learn wrote."
            )
        table = stored.tails(below=below, above=above, q=arguments.quantile)
        tails["tails"] = table.to_dict("records")
    facts = stored.describe()
    if arguments.shapley and "mean" in facts:
        facts["shapley"] = stored.shapley()
    text = as_json(facts | tails) if arguments.json else as_text(facts | tails, stored)
    files.write_atomically(None, f"{text}\n".encode())  # as UTF-8, whatever the locale


def plot(arguments: Namespace) -> None:
    """Write a picture of a fit. It needs no screen."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("Plots need Matplotlib: pip install matplotlib") from None
    _check_files([arguments.approximation], arguments)
    form = Path(arguments.output).suffix.lower().lstrip(".")
    if form not in ("png", "pdf", "svg"):
        raise ValueError(f"Unknown format {form!r}. Choose from: png, pdf, svg.")
    drawn = _load(arguments.approximation, ms.Approximation)
    independent = drawn.inputs.correlation is None
    kind = arguments.kind or ("sobol" if independent else "shapley")
    if kind == "sobol" and not independent:
        raise ValueError("Sobol indices need independent inputs. Draw shapley in their place.")
    if kind == "validation" and not isinstance(drawn, ms.Surrogate):
        raise ValueError(
            "Only a surrogate has cross-validated predictions: make its design with --inputs."
        )
    chosen = {}
    if arguments.column:
        chosen["output"] = _output_named(drawn, arguments.column)
    figure, content = Figure((7, 4.2), 150, layout="constrained"), io.BytesIO()
    getattr(drawn, f"plot_{kind}")(**chosen, ax=figure.subplots())
    figure.savefig(content, format=form)
    files.write_atomically(arguments.output, content.getvalue())
    print(f"Wrote {arguments.output}.")


def cbc(arguments: Namespace) -> None:
    """Write a generating vector."""
    _check_files([], arguments)
    ms.write_lattice(arguments.output, ms.cbc(_space(arguments), arguments.N), arguments.N)


def _check_files(sources: list[str | None], arguments: Namespace, points: str = "") -> None:
    """Check the files that a command will write, before any work, so that a refusal wastes none."""
    taken = {Path(name).resolve() for name in sources if name}
    for name in filter(None, [arguments.output, points]):
        path = Path(name)
        if path.resolve() in taken:
            raise ValueError(f"{name} is already a file of this command. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{name} must be a file in a folder that exists.")
        if path.is_file() and not arguments.force:
            raise ValueError(f"{name} exists. Choose another name, or pass --force to replace it.")
        taken.add(path.resolve())
        is_table = name == points or arguments.command in ("eval", "runs")
        if arguments.command not in ("plot", "cbc"):
            files.check_writable(name, (0, 0) if is_table else None)


def _load(path: str, kind: type) -> Any:
    loaded = ms.load(path)
    if not isinstance(loaded, kind):
        writer, other = ("design", "approximation") if kind is ms.Design else ("fit", "design")
        raise ValueError(
            f"{path} holds the {other}, but this command needs the {kind.__name__.lower()} that "
            f"`multishift {writer}` writes."
        )
    return loaded


def _space(arguments: Namespace) -> "ms.Space":
    gamma = arguments.gamma and np.concatenate(arguments.gamma).squeeze()
    return ms.Space(arguments.dimension, gamma=gamma, **given(arguments, "alpha"))


def _from_inputs(arguments: Namespace) -> "ms.SurrogateDesign":
    unused = given(arguments, "alpha", "gamma", "bounds", "basis", *_OF_THE_PAPER)
    if unused:
        options = ", ".join(f"-{key}" if len(key) == 1 else f"--{key}" for key in unused)
        raise ValueError(
            "With --inputs, the file gives the distributions and the fit learns the rest: leave "
            f"out {options}."
        )
    if arguments.budget is None:
        raise ValueError("Give the number of samples with --budget.")
    inputs = files.read_inputs(arguments.inputs)
    if arguments.dimension not in (None, inputs.d):
        raise ValueError(
            f"{arguments.inputs} has {inputs.d} inputs, not {arguments.dimension}. Leave out -d."
        )
    return ms.Design.from_inputs(inputs, arguments.budget)


def _from_space(arguments: Namespace) -> "ms.SeriesDesign":
    if arguments.dimension is None:
        raise ValueError("Give a file of inputs with --inputs, or the number of variables with -d.")
    space, budget = _space(arguments), arguments.budget
    options: dict[str, Any] = {"basis": arguments.basis or "cosine"}
    if arguments.bounds:
        ends = np.concatenate(arguments.bounds)
        if len(ends) not in (2, 2 * space.d):
            raise ValueError(f"--bounds needs one LOW:HIGH or {space.d}, not {len(ends)} numbers.")
        options["bounds"] = ends.reshape(-1, 2).squeeze()
    paper = given(arguments, *_OF_THE_PAPER)
    if budget is not None:
        if paper:
            raise ValueError(f"--budget makes its own choices: leave out {', '.join(paper)}.")
        files.check_writable(arguments.points, (int(_LEAST_FILLED * budget), space.d))
        return ms.Design.from_budget(space, budget, **options)
    if "lattice" in paper:
        paper["g"], N = ms.read_lattice(paper.pop("lattice"))
        paper.setdefault("N", N)
    if paper.get("N") is None:
        raise ValueError("Give the number of samples with --budget, or a lattice size with -N.")
    return ms.Design.from_lattice(space, **options, **paper)


def _reading(arguments: Namespace) -> dict[str, Any]:
    """The options that say how to read a table."""
    return {"columns": arguments.column} | given(arguments, "ignore", "inputs", "decimal")


def _save_fit(sampled: Any, values: Any, report: str, arguments: Namespace) -> None:
    """Fit a design's values. The report on their table comes first, since a fit takes a while."""
    print(report, end="", flush=True)
    learning = given(arguments, "model", "transform", "keep_outliers")
    if isinstance(sampled, ms.SurrogateDesign):
        fitted = sampled.fit(values, **learning)
        fitted.warn_if_poor()
    elif {arguments.model, arguments.transform} - {None, "auto"}:
        raise ValueError("--model and --transform are for a design that was made with --inputs.")
    else:
        fitted = sampled.fit(values)
        spread = values.values.std(axis=0)
        varies = spread > 1e-12 * np.abs(values.values).max(axis=0)
        if np.any((np.ravel(fitted.error_estimate) > spread) & varies):
            warnings.warn(
                "The fit is no better than the mean of the values, so it explains none of their "
                "variance. Are they out of order or from another design? If not, the function "
                "needs more samples.",
                stacklevel=1,
            )
        else:
            fitted.warn_if_poor()
    fitted.save(arguments.output)
    print(f"Wrote {arguments.output}: {repr(fitted).partition(': ')[2][:-1]}.")


def _output_named(drawn: Any, column: str) -> str:
    """The output or curve that --column names, also by a number from 1 or a heading like value2."""
    names, number = drawn.output_names, column.removeprefix("value") or "1"
    if column not in names + drawn.parts and number.isdecimal() and 0 < int(number) <= len(names):
        return str(names[int(number) - 1])
    return column
