"""The keys of an experiment that learns a surrogate from runs of a function or a program."""

import json
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import multishift as ms
from multishift import io

from . import values as v
from .functions import data_files, locate
from .models import Costly
from .reading import ConfigError, Keys, blaming, suggestion

NOTEBOOKS = {part: f"surrogate_{part}" for part in ("convergence", "sobol", "effects")}
TABLES = ("sobol", "values", "tails")  # the ends of its tables' names, beside the one with its own
_OF_PROGRAMS = ("command", "template", "output", "outputs", "curves", "shell", "keep_folders")
_OF_FUNCTIONS = ("function", "vectorized", "batch")
FEWEST_RUNS = 10  # that the library fits, unless discrete inputs have fewer combinations
# Adaptive batches are those of the library with one worker. The first has a share of the budget,
# and each later one adds a share of the runs so far.
_FIRST_SHARE, _FEWEST_FIRST, _GROWTH = 0.4, 20, 0.17


class Surrogate(Costly):
    """The keys of a surrogate. `inputs` is JSON text, so that their order counts as a change."""

    kind: Annotated[str, v.option("surrogate")] = "surrogate"
    inputs: str
    correlation: list[tuple[str, str, float]] = []
    budget: Annotated[list[int], v.grid(2, 2**20, factor=2)]
    command: Annotated[str | list[str], v.command] | None = None
    template: v.Paths = []
    output: str | None = None
    outputs: Any = None  # which Program checks
    curves: Annotated[dict[str, list[v.Name]], v.curves] = {}
    shell: bool = False
    keep_folders: bool = True
    keep_outliers: bool = True
    adaptive: bool = False
    threshold: v.Limits = None
    below: v.Limits = None
    above: v.Limits = None
    quantiles: v.Fractions = []
    model: Annotated[str, v.option("auto", "series")] = "auto"
    transform: Annotated[str, v.option("auto", "none", "log", "reciprocal", "square")] = "auto"
    output_names: v.Names | None = None
    timeout: v.Seconds | None = None
    retries: Annotated[int, v.whole(0, 100)] = 0
    batch: Annotated[int, v.whole(1, 2**20)] | None = None
    figures: v.Names

    @property
    def sizes(self) -> list[int]:
        """The budgets, and if it is adaptive the end of each batch on the way to them."""
        if not self.adaptive:
            return self.budget
        sizes: list[int] = []
        size, step = 0, max(_FEWEST_FIRST, _FIRST_SHARE * self.budget[0])
        for budget in self.budget:
            while size < budget:
                size += max(1, round(step))
                if size * (1 + _GROWTH / 2) > budget:  # a small rest joins the last batch
                    size = budget
                sizes.append(size)
                step = _GROWTH * size
        return sizes

    @property
    def has_tails(self) -> bool:
        """Whether any probability or quantile is asked for."""
        return bool(self.quantiles) or (self.below, self.above) != (None, None)

    @property
    def cost(self) -> Keys:
        """What is stated about one run, with the two keys that say how it is made."""
        return super().cost | {"timeout": self.timeout, "batch": self.batch}

    @property
    def program(self) -> Keys | None:
        """The arguments of `Program` but for its folder, or None for a function."""
        return self.model_dump(include={*_OF_PROGRAMS, "depends"}) if self.command else None


def is_surrogate(raw: Keys, shared: Keys) -> bool:
    """Whether an experiment is a surrogate, by its own keys or else by those at the top."""
    if "kind" in raw:
        return str(raw["kind"]).lower() == "surrogate"
    for keys in raw, shared:
        if "inputs" in keys:
            return True
        if keys.keys() & {"d", "N"}:
            return False
        if keys.keys() & {"budget", "command"}:
            return True
    return False


def check_surrogate(name: str, raw: Keys, shared: Keys, base: Path) -> Surrogate:
    """Check a surrogate's keys and files, and fill in the defaults."""
    foreign = raw.keys() - Surrogate.model_fields.keys()
    if foreign:
        raise ConfigError(f"{min(foreign)}: a surrogate has no use for this key. Remove it.")
    merged = _merged(raw, shared)
    if "inputs" not in merged:
        raise ConfigError("inputs: this key is missing. Give some, such as x: [0, 1].")
    source = merged["inputs"]
    if source and isinstance(source, str):
        data_files([source], base, "inputs")
        source = base / Path(source).expanduser()
    with blaming("inputs"):
        inputs = io.read_inputs(source or None, merged.get("correlation"))
        merged.update(inputs=json.dumps(io.read_spec(source)), correlation=inputs.pairs)
    parts = ["shapley" if part == "sobol" and inputs.pairs else part for part in NOTEBOOKS]
    merged.setdefault("figures", [f"{name[:80]}_{part}" for part in parts])
    surrogate = Surrogate.build(merged)
    if surrogate.budget[0] < min(FEWEST_RUNS, inputs.combinations):
        raise ConfigError(
            f"budget: {surrogate.budget[0]} is too small: use at least {FEWEST_RUNS}."
        )
    surrogate.budget = [int(min(budget, inputs.combinations)) for budget in surrogate.budget]
    if len(surrogate.figures) != len(NOTEBOOKS):
        raise ConfigError(f"figures: give three names, for {', '.join(NOTEBOOKS)}.")
    _check_outputs(surrogate, ["index", *inputs.names, "status", "reason"])
    _check_limits(surrogate)
    data_files(surrogate.depends, base, "depends")
    data_files(surrogate.template, base, "template")
    if surrogate.program:
        with blaming("command"), warnings.catch_warnings(record=True, action="always") as doubts:
            ms.Program(**surrogate.program, folder=base).check(inputs)
        for doubt in doubts:
            print(f"Warning: experiments.{name}.command: {doubt.message}", file=sys.stderr)
    else:
        with blaming("function"):
            surrogate.function = locate(surrogate.function, base)
    return surrogate


def _check_outputs(surrogate: Surrogate, headings: list[str]) -> None:
    """The outputs' names must differ from each other, and from the other `headings` of a table."""
    patterns, names = surrogate.outputs or {}, surrogate.output_names
    if patterns:
        with blaming("outputs"):
            ms.Program("true", outputs=patterns)
    if surrogate.curves and names:
        raise ConfigError("output_names: curves and outputs give the names. Remove this key.")
    if patterns and names and len(patterns) != len(names):
        raise ConfigError("output_names: give one for each of outputs, or remove this key.")
    key = "output_names" if names else "outputs"
    for output in names or patterns:
        if output in headings:
            raise ConfigError(f"{key}: another column is {output!r}. Rename this output.")
        headings.append(output)


def _check_limits(surrogate: Surrogate) -> None:
    if surrogate.threshold is not None:
        if not surrogate.adaptive:
            raise ConfigError(
                "threshold: it guides the runs of adaptive: true. Add that key, or use the key "
                "below or above if you only want a probability."
            )
        if (surrogate.below, surrogate.above) == (None, None):
            surrogate.below = surrogate.above = surrogate.threshold
    names = surrogate.output_names or ([] if surrogate.curves else surrogate.outputs)
    for key in "threshold", "below", "above":
        limits = getattr(surrogate, key)
        for name in limits if names and isinstance(limits, dict) else ():
            if name.partition("[")[0] not in names and name not in names:
                raise ConfigError(f"{key}: {name!r} is not an output. {suggestion(name, names)}")


def _merged(raw: Keys, shared: Keys) -> Keys:
    """Keys at the top that belong to the other sort of simulator are ignored."""
    sorts = "command", "function"
    chosen = list(filter(raw.get, sorts)) or list(filter(shared.get, sorts))
    if len(chosen) != 1:
        raise ValueError(
            "give one of the two keys command, as in ./solve {x}, and function, as in file.py:name."
        )
    foreign = _OF_FUNCTIONS if chosen == ["command"] else _OF_PROGRAMS
    for key in foreign:
        if raw.get(key):
            raise ConfigError(f"{key}: this key does not go with a {chosen[0]}. Remove it.")
    usable = Surrogate.model_fields.keys() - set(foreign)
    return {key: value for key, value in (shared | raw).items() if key in usable}
