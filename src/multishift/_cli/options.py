"""The commands and their options, and how their values are read."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from typing import Any

from multishift import __version__
from multishift.io import parse_number, parse_seconds

_WORDS: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}  # also when repeated


def _number(text: str, parse: Any = parse_number) -> Any:
    try:
        return parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def _numbers(text: str) -> list[float]:
    return [_number(word) for word in re.findall(r"[^\s,:;()\[\]]+", text)]


def _bounds(text: str) -> list[float]:
    """A comma may separate numbers or intervals, but must not pass for a decimal mark."""
    bare = re.sub(r"\s*:\s*", ":", text)
    parts = re.findall(r"[^\s,;()\[\]]+", bare)
    if re.search(r"\d,0\d", bare) or (":" in bare and not all(":" in part for part in parts)):
        raise ArgumentTypeError(
            f"{text!r} is not LOW:HIGH. Write numbers with a decimal point and no separator of "
            "thousands, and a space between intervals, as in 0.5:1.5 0:1000."
        )
    return _numbers(text)


def _seconds(text: str) -> Any:
    has_unit = re.search("[a-df-z:]", text.lower())
    return _number(text, parse_seconds if has_unit else parse_number)


def _threshold(text: str) -> float | str:
    return text if text.isalpha() else _number(text)


def _add_space(parser: ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "-d", "--dimension", type=_number, required=required, help="number of variables"
    )
    parser.add_argument("--alpha", type=_number, help="smoothness (default: 2)")
    parser.add_argument(
        "--gamma",
        type=_numbers,
        nargs="+",
        help="the weights: one for all variables, or one for each (default: min(1/2, 1/d))",
    )


def _add_output(parser: ArgumentParser, default: str | None, what: str) -> None:
    shown = default or "standard output"
    parser.add_argument("-o", "--output", default=default, help=f"{what} (default: {shown})")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def _add_decimal(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--decimal",
        choices=".,",
        metavar="MARK",
        help="the decimal mark, '.' or ',', for a file in which it is ambiguous",
    )


def _add_threshold(parser: Any, option: str, what: str) -> None:
    parser.add_argument(
        option,
        action="append",
        metavar="[NAME=]VALUE",
        help=f"{what}; repeat the option for each named output",
    )


def _add_learning(parser: ArgumentParser, outputs: str) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        help=f"an output, by name or by number from 1; may be repeated (default: {outputs})",
    )
    parser.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a column to ignore, whatever it holds; may be repeated",
    )
    parser.add_argument(
        "--keep-outliers",
        action=BooleanOptionalAction,
        default=True,
        help="learn a few runs far from the rest as a second regime (default), or leave them out",
    )
    parser.add_argument(
        "--model",
        default="auto",
        help="the kind of surrogate: auto (default), or series for only a sparse polynomial",
    )
    parser.add_argument(
        "--transform",
        default="auto",
        help="what a surrogate fits in place of each output: auto (default), none, log, reciprocal "
        "or square",
    )
    _add_decimal(parser)
    _add_output(parser, "fit.nc", "the approximation")


def _add_running(run: ArgumentParser) -> None:
    run.usage = "multishift run DESIGN [OPTIONS] -- COMMAND ..."
    run.epilog = "In the command, {name} stands for an input: -- ./solve {length} {load}"
    run.add_argument("design", help="the file that design or extend wrote")
    run.add_argument(
        "--store", default="runs", help="the folder that keeps the runs (default: runs)"
    )
    run.add_argument("-j", "--workers", type=_number, default=1, help="runs at a time (default: 1)")
    run.add_argument(
        "--timeout",
        type=_seconds,
        help="the time limit of one run, in seconds or with a unit, as in 20min",
    )
    run.add_argument("--retry-failed", action="store_true", help="run the failed points again")
    run.add_argument(
        "--no-recheck",
        dest="recheck",
        action="store_false",
        help="use the stored runs without making one of them again as a check",
    )
    run.add_argument(
        "--if-changed",
        default="stop",
        help="what to do if the program or the inputs have changed since the stored runs: stop "
        "(default), reuse or rerun",
    )
    for option, what in (
        (
            "--template",
            "input decks with fields such as {length}, which are filled in for each run",
        ),
        ("--depends", "other files that the program reads"),
    ):
        run.add_argument(option, **_WORDS, metavar="FILE", help=what)
    run.add_argument(
        "--output",
        metavar="FILE",
        help="the file that the program writes its outputs to (default: read the last line that it "
        "prints)",
    )
    run.add_argument(
        "--outputs",
        **_WORDS,
        metavar="NAME=PATTERN",
        help=r"find each output among other text, as in 'gain=gain\s*=\s*(\S+)'",
    )
    run.add_argument(
        "--curves",
        **_WORDS,
        metavar="FILE[=COLUMNS]",
        help="tables that the program writes, with the abscissa first: resp.txt=frequency,gain",
    )
    adaptive = run.add_argument_group("adaptive sampling")
    adaptive.add_argument(
        "--adaptive",
        action="store_true",
        help="after the design's points, run further points that the fit chooses",
    )
    adaptive.add_argument(
        "--budget", type=_number, help="the total number of runs, including the design's"
    )
    _add_threshold(
        adaptive, "--threshold", "place the further runs where an output crosses this value"
    )
    adaptive.add_argument(
        "--extended",
        default="extended.nc",
        metavar="FILE",
        help="where to write the extended design, which fit then needs (default: extended.nc)",
    )
    run.add_argument("--shell", action="store_true", help="let a shell run the command")
    run.add_argument("--clean", action="store_true", help="delete the folders of successful runs")
    run.add_argument("--quiet", action="store_true", help="show no progress")


def build_parser() -> ArgumentParser:
    """The commands and their options."""
    parser = ArgumentParser(
        prog="multishift",
        description="Build a surrogate of a simulator, with error bars and sensitivity indices: "
        "design, run and fit, or learn from existing runs; then info, eval and plot. The same "
        "commands fit Fourier and cosine series on shifted lattices.",
    )
    parser.add_argument("--version", action="version", version=f"multishift {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added._negative_number_matcher = re.compile(r"-\.?\d")  # such as -1e-3 and -1:1
        return added

    design = command("design", "Choose the sample points.")
    design.add_argument(
        "--inputs",
        metavar="FILE",
        help="the inputs' names and distributions, as YAML or SALib's parameter file; needs only "
        "--budget",
    )
    _add_space(design, required=False)
    design.add_argument("--budget", type=_number, help="the largest number of samples to use")
    design.add_argument(
        "--bounds",
        type=_bounds,
        nargs="+",
        action="extend",
        metavar="LOW:HIGH",
        help="one interval for all variables, or one for each (default: 0:1)",
    )
    design.add_argument("--basis", help="cosine (default), or fourier for a periodic function")
    design.add_argument(
        "--points",
        default="points.csv",
        help="where to write the points, as .csv, .nc, .xlsx or .parquet (default: points.csv)",
    )
    _add_output(design, "design.nc", "the design, which fit needs")
    paper = design.add_argument_group("the paper's algorithm, in place of --budget")
    paper.add_argument("-N", type=_number, help="lattice size")
    paper.add_argument("--lattice", help="a file with the generating vector (default: CBC)")
    paper.add_argument(
        "-M",
        type=_threshold,
        help="the threshold of the hyperbolic cross: a number, bisect (default) or theory",
    )
    paper.add_argument("-t", type=_number, help="bound on the eigenvalues (default: 0.95)")
    paper.add_argument(
        "--strategy", help="how to choose the shifts, as in Design.from_lattice (default: adaptive)"
    )
    paper.add_argument("--seed", type=_number, help="for the random strategies (default: 0)")

    extend = command("extend", "Add points to a surrogate's design, or let its fit choose them.")
    extend.add_argument("design", help="the file that design, extend, fit or learn wrote")
    extend.add_argument(
        "--budget", type=_number, required=True, help="the total number of samples, old and new"
    )
    extend.add_argument(
        "--points",
        default="new_points.csv",
        help="the new points only, as .csv, .nc, .xlsx or .parquet (default: new_points.csv)",
    )
    _add_threshold(extend, "--threshold", "place the new points where an output crosses this value")
    _add_output(extend, "extended.nc", "the larger design")

    _add_running(command("run", "Run a program at the points of a design that are not yet done."))

    runs = command("runs", "Write the runs in a store as a table.")
    runs.add_argument("store", help="the folder that run wrote")
    runs.add_argument("--all", action="store_true", help="include the runs that were set aside")
    _add_output(runs, None, "a .csv, .nc, .xlsx or .parquet")

    fit = command("fit", "Fit the values at a design's points.")
    fit.add_argument("design", help="the file that design or extend wrote")
    fit.add_argument(
        "values",
        nargs="+",
        help="the store that run wrote, or a table with a row for each point; - is stdin",
    )
    fit.add_argument(
        "--inputs",
        **_WORDS,
        metavar="NAME",
        help="the inputs' columns, in the design's order, if the table has other names for them",
    )
    _add_learning(fit, "all")

    learn = command("learn", "Learn a surrogate from a table of runs that exist already.")
    learn.add_argument("runs", help="a table with inputs and outputs in each row; - is stdin")
    learn.add_argument(
        "--inputs",
        **_WORDS,
        metavar="NAME",
        help="the input columns, or a file of the inputs' distributions as for design (default: "
        "all but the outputs and those that are ignored)",
    )
    _add_learning(
        learn, "with --inputs, all other columns; without it, the last ones if named like y or y2"
    )

    evaluate = command("eval", "Predict with a fit, at the points in a file.")
    evaluate.add_argument("approximation", help="the file that fit or learn wrote")
    evaluate.add_argument("points", help="a table with one point a row; - is stdin")
    evaluate.add_argument("--gradient", action="store_true", help="add the partial derivatives")
    evaluate.add_argument(
        "--interval",
        action="store_true",
        help="add the lower and upper ends of a surrogate's prediction interval",
    )
    evaluate.add_argument(
        "--level", type=_number, help="the probability level of --interval (default: 0.95)"
    )
    _add_decimal(evaluate)
    _add_output(evaluate, None, "a .csv, .nc, .xlsx or .parquet")

    info = command("info", "Describe a design, a store, or a fit with its statistics.")
    info.add_argument("file")
    info.add_argument("--json", action="store_true", help="print JSON")
    for side in "below", "above":
        _add_threshold(info, f"--{side}", f"add the probability of a value {side} this threshold")
    info.add_argument(
        "--quantile",
        type=_numbers,
        action="append",
        default=[],
        metavar="Q",
        help="add these quantiles",
    )
    info.add_argument(
        "--shapley",
        action="store_true",
        help="add Shapley effects, which also suit correlated inputs",
    )

    plot = command("plot", "Draw the sensitivities, distribution or validation of a fit.")
    plot.add_argument("approximation", help="the file that fit or learn wrote")
    plot.add_argument(
        "kind",
        nargs="?",
        choices=("sobol", "shapley", "curve", "effects", "distribution", "validation"),
        help="what to draw (default: sobol, or shapley for correlated inputs)",
    )
    plot.add_argument(
        "--column", help="an output or a curve, by name or by number from 1 (default: the first)"
    )
    _add_output(plot, "plot.png", "a .png, .pdf or .svg")

    cbc = command("cbc", "Write a generating vector in the LDData format.")
    _add_space(cbc, required=True)
    cbc.add_argument("-N", type=_number, required=True, help="lattice size, a prime")
    _add_output(cbc, None, "the file")
    return parser


def thresholds_of(option: str, words: list[str] | None) -> float | dict[str, float] | None:
    """The value of an option that takes one number, or several words like stress=250."""
    thresholds: dict[str, float] = {}
    for word in words or ():
        name, _, number = word.rpartition("=")
        try:
            thresholds[name.strip()] = parse_number(number)
        except ValueError as error:
            raise ValueError(f"{option} takes a number or NAME=NUMBER. {error}") from None
    if len(thresholds) < len(words or ()) or ("" in thresholds and len(thresholds) > 1):
        raise ValueError(f"Give {option} one number for all outputs, or one NAME=NUMBER for each.")
    return thresholds.get("", thresholds or None)
