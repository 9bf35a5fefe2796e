"""The keys of an experiment that learns a surrogate from runs of a function or a program."""

import json
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from multishift._core import checks
from multishift._core.text import typed_seconds
from multishift._surrogates.designs.rounds import first_round, next_round

from . import values as v
from .functions import data_files, locate
from .models import Costly, build
from .reading import ConfigError

NOTEBOOKS = {part: f"surrogate_{part}" for part in ("convergence", "sobol", "effects")}
TABLES = ("sobol", "values", "tails")  # the ends of its tables' names, beside the one with its own
_OF_PROGRAMS = ("command", "template", "output", "outputs", "curves", "shell", "keep_folders")
_OF_FUNCTIONS = ("function", "vectorized", "batch")


class Surrogate(Costly):
    """`inputs` is JSON text, so that their order counts as a change."""

    kind: Annotated[str, v.option("kind", ["surrogate"])] = "surrogate"
    inputs: str
    correlation: list[tuple[str, str, float]] = []
    budget: v.Runs
    command: v.Command = None
    template: v.Paths = []
    output: str | None = None
    outputs: v.Patterns = []
    curves: v.Curves = []
    shell: bool = False
    keep_folders: bool = True
    keep_outliers: bool = True
    adaptive: bool = False
    threshold: v.Limits = None
    below: v.Limits = None
    above: v.Limits = None
    quantiles: v.Levels = []
    model: Annotated[str, v.option("model", checks.MODELS)] = "auto"
    transform: Annotated[str, v.option("transform", checks.TRANSFORMS)] = "auto"
    output_names: v.Names | None = None
    timeout: v.Duration = None
    retries: v.Retries = 0
    batch: v.Batch = None
    figures: v.Names

    @property
    def sizes(self) -> list[int]:
        """The budgets, and if it is adaptive the end of each batch on the way to them."""
        if not self.adaptive:
            return self.budget
        sizes = [first_round(self.budget[0])]
        for budget in self.budget:
            while sizes[-1] < budget:
                sizes.append(next_round(sizes[-1], budget))
        return sizes

    @property
    def has_tails(self) -> bool:
        """Whether any probability or quantile is asked for."""
        return bool(self.quantiles) or (self.below, self.above) != (None, None)

    @property
    def cost(self) -> dict[str, Any]:
        """With the two keys that say how a run is made."""
        timeout = self.timeout and typed_seconds(self.timeout)
        return super().cost | {"timeout": timeout, "batch": self.batch}

    @property
    def program(self) -> dict[str, Any] | None:
        """The arguments of `Program` but for its folder, or None for a function."""
        if not self.command:
            return None
        pairs: dict[str, Any] = {"outputs": self.outputs, "curves": self.curves}
        arguments = self.model_dump(include={*_OF_PROGRAMS, "depends"} - pairs.keys())
        return arguments | {key: dict(own) for key, own in pairs.items() if own}


def is_surrogate(raw: dict[str, Any], shared: dict[str, Any]) -> bool:
    """From an experiment's own keys if they tell, and else from those at the top."""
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


def check_surrogate(
    name: str, raw: dict[str, Any], shared: dict[str, Any], base: Path
) -> Surrogate:
    """Check its keys and its files, and fill in the defaults."""
    where = f"experiments.{name}."
    if key := min(raw.keys() - Surrogate.model_fields.keys(), default=""):
        raise ConfigError(f"{where}{key}: a surrogate has no use for this key. Remove it.")
    merged = _merged(raw, shared, where)
    if "inputs" not in merged:
        raise ConfigError(f"{where}inputs: this key is missing. Give some, such as x: [0, 1].")
    inputs, spec = _inputs(merged["inputs"], merged.get("correlation"), base, f"{where}inputs")
    parts = ["shapley" if part == "sobol" and inputs.pairs else part for part in NOTEBOOKS]
    merged.setdefault("figures", [f"{name[:80]}_{part}" for part in parts])
    found = build(
        Surrogate, merged | {"inputs": json.dumps(spec), "correlation": inputs.pairs}, where
    )
    if found.budget[0] < min(checks.MIN_RUNS, inputs.combinations):
        raise ConfigError(
            f"{where}budget: {found.budget[0]} is too small: use at least {checks.MIN_RUNS}."
        )
    found.budget = sorted({int(min(budget, inputs.combinations)) for budget in found.budget})
    _check_limits(found, where)
    if len(found.figures) != len(NOTEBOOKS):
        raise ConfigError(f"{where}figures: give three names, for {', '.join(NOTEBOOKS)}.")
    _check_outputs(found, ["index", *inputs.names, "status", "reason"], where)
    data_files(found.depends, base, f"{where}depends")
    data_files(found.template, base, f"{where}template")
    if found.program:
        _check_program(found.program, inputs, base, f"{where}command")
    else:
        found.function = locate(found.function, base, f"{where}function")
    return found


def _check_outputs(found: Surrogate, headings: list[str], where: str) -> None:
    from multishift._running.patterns import compiled_patterns

    try:
        names = list(compiled_patterns(dict(found.outputs)))
    except ValueError as error:
        raise ConfigError(f"{where}outputs: {error}") from None
    if found.curves and found.output_names:
        raise ConfigError(
            f"{where}output_names: curves and outputs give the names. Remove this key."
        )
    if names and found.output_names and len(names) != len(found.output_names):
        raise ConfigError(f"{where}output_names: give one for each of outputs, or remove this key.")
    key = "output_names" if found.output_names else "outputs"
    for output in found.output_names or names:
        if output in headings:
            raise ConfigError(f"{where}{key}: another column is {output!r}. Rename this output.")
        headings.append(output)


def _check_limits(found: Surrogate, where: str) -> None:
    if found.threshold is not None and not found.adaptive:
        raise ConfigError(
            f"{where}threshold: it guides the runs of adaptive: true. Add that key, or use the key "
            "below or above if you only want a probability."
        )
    if found.threshold is not None and (found.below, found.above) == (None, None):
        found.below = found.above = found.threshold
    names = found.output_names or [name for name, _ in found.outputs if not found.curves]
    for key in "threshold", "below", "above":
        limits = getattr(found, key)
        for name in limits if names and isinstance(limits, dict) else ():
            if name.partition("[")[0] not in names and name not in names:
                hint = checks.suggestion(name, names)
                raise ConfigError(f"{where}{key}: {name!r} is not an output. {hint}")


def _merged(raw: dict[str, Any], shared: dict[str, Any], where: str) -> dict[str, Any]:
    """Keys at the top that belong to the other sort of simulator are ignored."""
    chosen = [key for key in ("command", "function") if raw.get(key)]
    chosen = chosen or [key for key in ("command", "function") if shared.get(key)]
    if len(chosen) != 1:
        raise ConfigError(
            f"{where[:-1]}: give one of the two keys command, as in ./solve {{x}}, and function, "
            "as in file.py:name."
        )
    foreign = _OF_FUNCTIONS if chosen == ["command"] else _OF_PROGRAMS
    for key in foreign:
        if raw.get(key):
            raise ConfigError(f"{where}{key}: this key does not go with a {chosen[0]}. Remove it.")
    usable = Surrogate.model_fields.keys() - set(foreign)
    return {key: value for key, value in (shared | raw).items() if key in usable}


def _inputs(given: Any, correlation: Any, base: Path, key: str) -> tuple[Any, Any]:
    # Imported here, so that cluster jobs, which get a checked config, do not load SciPy for it.
    from multishift._files.typed.read_inputs import read_with_spec, typed_correlation, typed_inputs

    try:
        if isinstance(given, str) and given:
            data_files([given], base, key)
            inputs, spec = read_with_spec(base / Path(given).expanduser())
            if correlation and inputs.pairs:
                raise ValueError(f"{given} has a correlation, and so has the config. Keep one.")
            return inputs.correlated(typed_correlation(correlation)), spec
        return typed_inputs(given, correlation)
    except (TypeError, ValueError) as error:
        raise ConfigError(f"{key}: {error}") from None


def _check_program(arguments: dict[str, Any], inputs: Any, base: Path, key: str) -> None:
    from multishift._running.program import Program

    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            Program(**arguments, folder=base).check(inputs)
    except ValueError as error:
        raise ConfigError(f"{key}: {error}") from None
    for doubt in doubts:
        print(f"Warning: {key}: {doubt.message}", file=sys.stderr)
