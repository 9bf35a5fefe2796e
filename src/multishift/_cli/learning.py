"""The parts of `fit` and `learn` that make a surrogate."""

import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from .._api.designs import Surrogate, SurrogateDesign
from .._api.lost_runs import warn_about_failures, warn_about_outliers
from .._core import checks
from .._core.types import Array
from .._outputs.curves import Curve
from .._outputs.outputs import Outputs
from .._surrogates.designs.given import given_layout
from .._surrogates.learning.options import Learning

if TYPE_CHECKING:
    from .._files.tables.roles import Roles


def options_of(arguments: Namespace) -> Learning:
    """Those that say how to learn."""
    return Learning(arguments.keep_outliers, arguments.model, arguments.transform)


def chosen_output(outputs: Outputs, column: str) -> tuple[str | Curve, slice]:
    """What --column names: an output or a curve, a number from 1, or a heading such as value2."""
    try:
        return outputs.find(column)
    except KeyError as error:
        number = column.removeprefix("value") or "1"
        if not number.isdecimal():
            raise ValueError(error.args[0]) from None
        return outputs.find(checks.integer("--column", int(number), 1, outputs.size) - 1)


def report(roles: "Roles", word: str) -> str:
    """What `fit` and `learn` print of a table. `word` is that for the inputs' columns."""
    table = roles.table
    columns = {
        "index": [roles.index] if roles.index else [],
        word: list(roles.inputs.values()),
        "status": roles.statuses,
        "outputs": roles.outputs,
        "ignored": roles.ignored,
    }
    text = f"Read {len(table):,} rows from {table.source}.\n"
    for role, found in columns.items():
        names = [c.name if re.fullmatch(r"[^,\x00-\x1f]{1,60}", c.name) else str(c) for c in found]
        if role == "ignored":
            names += table.skipped
        if names:
            text += f"  {role:<13}{checks.listing(names, 24)}\n"
    return text


def learned(
    design: SurrogateDesign, values: Array, outputs: Outputs, options: Learning
) -> Surrogate:
    """With the warnings about its runs."""
    fit = design._learn(values, outputs, None, options)
    warn_about_failures(fit._results)
    warn_about_outliers(fit._results, fit.output_names, "--no-keep-outliers")
    return fit


def inputs_file(arguments: Namespace) -> str | None:
    """The file that --inputs names, unless it names columns."""
    words = arguments.inputs
    typed = len(words) == 1 and words[0].lower().endswith(
        (".yaml", ".yml", ".json", ".txt", ".csv")
    )
    return words[0] if typed or (len(words) == 1 and Path(words[0]).is_file()) else None


def from_table(arguments: Namespace) -> Surrogate:
    """It prints what it took as what before it learns, since that takes a while."""
    from .._files.tables.given_runs import read_given_runs
    from .._files.tables.opening import Choices
    from .._files.typed.read_inputs import read_inputs

    inputs = read_inputs(path) if (path := inputs_file(arguments)) else None
    names = () if inputs else arguments.inputs
    choices = Choices(arguments.decimal, arguments.column or (), arguments.ignore, names)
    given, values, outputs, roles = read_given_runs(arguments.runs, inputs, choices)
    print(report(roles, "inputs"), end="", flush=True)
    fit = learned(SurrogateDesign(given_layout(given)), values, outputs, options_of(arguments))
    if doubt := fit._doubt:
        warnings.warn(
            f"{doubt} Give the distributions and any correlation in a file with --inputs. If one "
            "of those columns is an output, name it with --column or --ignore.",
            stacklevel=1,
        )
    return fit
