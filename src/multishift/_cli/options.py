"""The commands and their options, and how their values are read."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from functools import partial
from typing import Any

from multishift import __version__
from multishift.io import parse_number, parse_seconds

Settings = dict[str, Any]  # of one option, for `add_argument`
Options = dict[str, Settings]  # by their names, with a space between the short and the long one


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


def _number_or_word(text: str) -> float | str:
    return text if text.isalpha() else _number(text)


def _option(description: str, **settings: Any) -> Settings:
    return dict(settings, help=description)


_flag = partial(_option, action="store_true")
_numeric = partial(_option, type=_number)
_file = partial(_option, metavar="FILE")
_repeated = partial(_option, action="append", default=[])
_words = partial(_repeated, action="extend", nargs="+")


def _thresholds(what: str) -> Settings:
    return _repeated(f"{what}; repeat the option for each named output", metavar="[NAME=]VALUE")


def _output(what: str, default: str | None = None) -> Options:
    return {
        "-o --output": _option(
            f"{what} (default: {default or 'standard output'})", default=default
        ),
        "--force": _flag("replace files that exist"),
    }


def _space(required: bool) -> Options:
    return {
        "-d --dimension": _numeric("number of variables", required=required),
        "--alpha": _numeric("smoothness (default: 2)"),
        "--gamma": _option(
            "the weights: one for all variables, or one for each (default: min(1/2, 1/d))",
            type=_numbers,
            nargs="+",
        ),
    }


def _learning(inputs: str, outputs: str) -> Options:
    return {
        "--inputs": _words(inputs, metavar="NAME"),
        "--column": _repeated(
            f"an output, by name or by number from 1; may be repeated (default: {outputs})"
        ),
        "--ignore": _repeated(
            "a column to ignore, whatever it holds; may be repeated", metavar="COLUMN"
        ),
        "--keep-outliers": _option(
            "learn a few runs far from the rest as a second regime (default), or leave them out",
            action=BooleanOptionalAction,
        ),
        "--model": _option(
            "the kind of surrogate: auto (default), or series for only a sparse polynomial"
        ),
        "--transform": _option(
            "what a surrogate fits in place of each output: auto (default), none, log, reciprocal "
            "or square"
        ),
        "--decimal": _DECIMAL,
        **_output("the approximation", "fit.nc"),
    }


_DECIMAL = _option(
    "the decimal mark, '.' or ',', for a file in which it is ambiguous",
    choices=".,",
    metavar="MARK",
)
_DESIGN = {
    "--inputs": _file(
        "the inputs' names and distributions, as YAML or SALib's parameter file; needs only "
        "--budget"
    ),
    **_space(required=False),
    "--budget": _numeric("the largest number of samples to use"),
    "--bounds": _words(
        "one interval for all variables, or one for each (default: 0:1)",
        type=_bounds,
        default=None,
        metavar="LOW:HIGH",
    ),
    "--basis": _option("cosine (default), or fourier for a periodic function"),
    "--points": _option(
        "where to write the points, as .csv, .nc, .xlsx or .parquet (default: points.csv)",
        default="points.csv",
    ),
    **_output("the design, which fit needs", "design.nc"),
}
_PAPER = {
    "-N": _numeric("lattice size"),
    "--lattice": _option("a file with the generating vector (default: CBC)"),
    "-M": _option(
        "the threshold of the hyperbolic cross: a number, bisect (default) or theory",
        type=_number_or_word,
    ),
    "-t": _numeric("bound on the eigenvalues (default: 0.95)"),
    "--strategy": _option(
        "how to choose the shifts, as in Design.from_lattice (default: adaptive)"
    ),
    "--seed": _numeric("for the random strategies (default: 0)"),
}
_EXTEND = {
    "design": _option("the file that design, extend, fit or learn wrote"),
    "--budget": _numeric("the total number of samples, old and new", required=True),
    "--points": _option(
        "the new points only, as .csv, .nc, .xlsx or .parquet (default: new_points.csv)",
        default="new_points.csv",
    ),
    "--threshold": _thresholds("place the new points where an output crosses this value"),
    **_output("the larger design", "extended.nc"),
}
_RUN = {
    "design": _option("the file that design or extend wrote"),
    "--store": _option("the folder that keeps the runs (default: runs)", default="runs"),
    "-j --workers": _numeric("runs at a time (default: 1)"),
    "--timeout": _option(
        "the time limit of one run, in seconds or with a unit, as in 20min", type=_seconds
    ),
    "--retry-failed": _flag("run the failed points again"),
    "--no-recheck": _flag("use the stored runs without making one of them again as a check"),
    "--if-changed": _option(
        "what to do if the program or the inputs have changed since the stored runs: stop "
        "(default), reuse or rerun"
    ),
    "--template": _words(
        "input decks with fields such as {length}, which are filled in for each run", metavar="FILE"
    ),
    "--depends": _words("other files that the program reads", metavar="FILE"),
    "--output": _file(
        "the file that the program writes its outputs to (default: read the last line that it "
        "prints)"
    ),
    "--outputs": _words(
        r"find each output among other text, as in 'gain=gain\s*=\s*(\S+)'", metavar="NAME=PATTERN"
    ),
    "--curves": _words(
        "tables that the program writes, with the abscissa first: resp.txt=frequency,gain",
        metavar="FILE[=COLUMNS]",
    ),
    "--shell": _flag("let a shell run the command"),
    "--clean": _flag("delete the folders of successful runs"),
    "--quiet": _flag("show no progress"),
}
_ADAPTIVE = {
    "--adaptive": _flag("after the design's points, run further points that the fit chooses"),
    "--budget": _numeric("the total number of runs, including the design's"),
    "--threshold": _thresholds("place the further runs where an output crosses this value"),
    "--extended": _file(
        "where to write the extended design, which fit then needs (default: extended.nc)",
        default="extended.nc",
    ),
}
_RUNS = {
    "store": _option("the folder that run wrote"),
    "--all": _flag("include the runs that were set aside"),
    **_output("a .csv, .nc, .xlsx or .parquet"),
}
_FIT = {
    "design": _option("the file that design or extend wrote"),
    "values": _option(
        "the store that run wrote, or a table with a row for each point; - is stdin", nargs="+"
    ),
    **_learning(
        "the inputs' columns, in the design's order, if the table has other names for them", "all"
    ),
}
_LEARN = {
    "runs": _option("a table with inputs and outputs in each row; - is stdin"),
    **_learning(
        "the input columns, or a file of the inputs' distributions as for design (default: all but "
        "the outputs and those that are ignored)",
        "with --inputs, all other columns; without it, the last ones if named like y or y2",
    ),
}
_EVAL = {
    "approximation": _option("the file that fit or learn wrote"),
    "points": _option("a table with one point a row; - is stdin"),
    "--gradient": _flag("add the partial derivatives"),
    "--interval": _flag("add the lower and upper ends of a surrogate's prediction interval"),
    "--level": _numeric("the probability level of --interval (default: 0.95)"),
    "--decimal": _DECIMAL,
    **_output("a .csv, .nc, .xlsx or .parquet"),
}
_INFO = {
    "file": {},
    "--json": _flag("print JSON"),
    "--below": _thresholds("add the probability of a value below this threshold"),
    "--above": _thresholds("add the probability of a value above this threshold"),
    "--quantile": _repeated("add these quantiles", action="extend", type=_numbers, metavar="Q"),
    "--shapley": _flag("add Shapley effects, which also suit correlated inputs"),
}
_PLOT = {
    "approximation": _option("the file that fit or learn wrote"),
    "kind": _option(
        "what to draw (default: sobol, or shapley for correlated inputs)",
        nargs="?",
        choices=("sobol", "shapley", "curve", "effects", "distribution", "validation"),
    ),
    "--column": _option("an output or a curve, by name or by number from 1 (default: the first)"),
    **_output("a .png, .pdf or .svg", "plot.png"),
}
_CBC = {
    **_space(required=True),
    "-N": _numeric("lattice size, a prime", required=True),
    **_output("the file"),
}


def _add(parser: Any, options: Options) -> None:
    for names, settings in options.items():
        parser.add_argument(*names.split(), **settings)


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

    def command(name: str, summary: str, options: Options) -> ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added._negative_number_matcher = re.compile(r"-\.?\d")  # such as -1e-3 and -1:1
        _add(added, options)
        return added

    design = command("design", "Choose the sample points.", _DESIGN)
    _add(design.add_argument_group("the paper's algorithm, in place of --budget"), _PAPER)
    command("extend", "Add points to a surrogate's design, or let its fit choose them.", _EXTEND)
    run = command("run", "Run a program at the points of a design that are not yet done.", _RUN)
    run.usage = "multishift run DESIGN [OPTIONS] -- COMMAND ..."
    run.epilog = "In the command, {name} stands for an input: -- ./solve {length} {load}"
    _add(run.add_argument_group("adaptive sampling"), _ADAPTIVE)
    command("runs", "Write the runs in a store as a table.", _RUNS)
    command("fit", "Fit the values at a design's points.", _FIT)
    command("learn", "Learn a surrogate from a table of runs that exist already.", _LEARN)
    command("eval", "Predict with a fit, at the points in a file.", _EVAL)
    command("info", "Describe a design, a store, or a fit with its statistics.", _INFO)
    command("plot", "Draw the sensitivities, distribution or validation of a fit.", _PLOT)
    command("cbc", "Write a generating vector in the LDData format.", _CBC)
    return parser


def given(arguments: Namespace, *keys: str) -> dict[str, Any]:
    """The values of these options, unless they are left to the library's defaults."""
    values = vars(arguments)
    return {key: values[key] for key in keys if values[key] is not None}


def thresholds_of(option: str, words: list[str]) -> float | dict[str, float] | None:
    """The value of an option that takes one number, or several words like stress=250."""
    thresholds: dict[str, float] = {}
    for word in words:
        name, _, number = word.rpartition("=")
        try:
            thresholds[name.strip()] = parse_number(number)
        except ValueError as error:
            raise ValueError(f"{option} takes a number or NAME=NUMBER. {error}") from None
    if len(thresholds) < len(words) or ("" in thresholds and len(thresholds) > 1):
        raise ValueError(f"Give {option} one number for all outputs, or one NAME=NUMBER for each.")
    return thresholds.get("", thresholds or None)
