"""The parts of `fit` and `learn` that make a surrogate."""

import warnings
from argparse import Namespace
from pathlib import Path

from .._api.designs import Surrogate, SurrogateDesign
from .._api.lost_runs import warn_about_failures, warn_about_outliers
from .._core.types import Array
from .._outputs.outputs import Labels
from .._surrogates.designs.given import given_layout
from .._surrogates.learning.options import Learning


def options_of(arguments: Namespace) -> Learning:
    """Those that say how to learn."""
    return Learning(arguments.keep_outliers, arguments.model, arguments.transform)


def learned(design: SurrogateDesign, values: Array, labels: Labels, options: Learning) -> Surrogate:
    """With the warnings about its runs."""
    fit = design._learn(values, labels, None, options)
    warn_about_failures(fit._results)
    warn_about_outliers(fit._results, fit.output_names, "--no-keep-outliers")
    return fit


def inputs_file(arguments: Namespace) -> str | None:
    """The file that --inputs names, unless it names columns."""
    words = arguments.inputs
    typed = len(words) == 1 and words[0].lower().endswith((".yaml", ".yml", ".json", ".txt"))
    return words[0] if typed or (len(words) == 1 and Path(words[0]).is_file()) else None


def from_table(arguments: Namespace) -> Surrogate:
    """It prints what it took as what before it learns, since that takes a while."""
    from .._files.tables.given_runs import read_given_runs
    from .._files.tables.opening import Choices
    from .._files.typed.read_inputs import read_inputs

    inputs = read_inputs(path) if (path := inputs_file(arguments)) else None
    choices = Choices(arguments.decimal, arguments.column or (), arguments.ignore)
    runs = read_given_runs(arguments.runs, inputs or arguments.inputs, choices)
    print(runs.report, flush=True)
    design = SurrogateDesign(given_layout(runs.given))
    fit = learned(design, runs.values, runs.labels, options_of(arguments))
    if doubt := fit._doubt:
        warnings.warn(
            f"{doubt} Give the distributions and any correlation in a file with --inputs.",
            stacklevel=1,
        )
    return fit
