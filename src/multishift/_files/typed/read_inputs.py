"""Read the inputs from a file that a person wrote. The forms are in docs/formats.md."""

import contextlib
import itertools
import re
import warnings
from typing import Any

from ..._core import checks
from ..._core.files import PathLike
from ..._core.streams import read_bytes, source_name
from ..._core.text import decoded, typed_number
from ..._surrogates.inputs.inputs import Inputs
from ..._surrogates.inputs.salib import is_problem
from .parameter_files import has_parameter_rows, parse_parameters
from .yaml_text import Quoted, parse_yaml

# Keys of a study that may stand beside `inputs`, with a value that looks like a distribution.
_STUDY_KEYS = re.compile(
    "study|budgets?|seed|tol|workers|timeout|retries|threads|memory|mem_mb|runtime|batch|"
    "threshold|below|above|quantiles|d|N|M|t|alpha|weights|bounds|replicates|test_points"
)


def read_inputs(path: PathLike) -> Inputs:
    """The inputs in a YAML or JSON file, or in SALib's parameter file."""
    return read_with_spec(path)[0]


def read_with_spec(path: PathLike) -> tuple[Inputs, Any]:
    """The same, and the names and numbers that they were made of."""
    raw, source = read_bytes(path), source_name(path)
    text = decoded(raw, source)
    is_yaml = _is_yaml(text, source)
    content = parse_yaml(text, source) if is_yaml else parse_parameters(text, source)
    try:
        inputs, spec = typed_inputs(*_find(content)) if is_yaml else (Inputs.of(content), content)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{source}: {error}") from None
    foreign = [name for name in (*inputs.names, *(inputs.groups or ())) if not name.isascii()]
    if foreign and _is_code_page(raw):
        warnings.warn(
            f"{source} is not UTF-8, and was read as Western European text. If these names are "
            f"garbled, save it as UTF-8: {checks.listing(foreign)}.",
            stacklevel=2,
        )
    return inputs, spec


def typed_inputs(given: Any, correlation: Any = None) -> tuple[Inputs, Any]:
    """From parsed YAML whose numbers are still text. The correlation may stand among the inputs.

    Also returns what `Inputs.of` takes, without the correlation.
    """
    if isinstance(given, dict) and _is_correlation(given.get("correlation", "0")):
        if correlation:
            raise ValueError("correlation stands both among the inputs and beside them. Keep one.")
        correlation = (given := dict(given)).pop("correlation")
    spec = _spec_of(given)
    return Inputs.of(spec, typed_correlation(correlation)), spec


def typed_correlation(given: Any) -> Any:
    """Rows like [width, depth, 0.7], a mapping of mappings, or keys like `width, depth`."""

    def number(text: Any) -> Any:
        try:
            return typed_number(text) if isinstance(text, str) else text
        except ValueError as error:
            raise ValueError(
                f"correlation: {error} Give rows like `- [width, depth, 0.7]`."
            ) from None

    if isinstance(given, dict):
        rows: list[Any] = []
        for key, row in given.items():
            pairs = [(key, *pair) for pair in row.items()] if isinstance(row, dict) else []
            rows += pairs or [(*map(str.strip, key.split(",")), row)]
    else:
        rows = given if isinstance(given, list) and list in map(type, given) else [given]
    if not given:
        return None
    return [
        [*row[:-1], number(row[-1])] if isinstance(row, list | tuple) and row else row
        for row in rows
    ]


def _is_correlation(value: Any) -> bool:
    """And not the distribution of an input with that name."""
    if isinstance(value, dict):
        return not value.keys() & {"distribution", "choice"}
    return not value or (isinstance(value, list) and (len(value) > 2 or list in map(type, value)))


def _spec_of(spec: Any) -> Any:
    if isinstance(spec, dict) and _is_problem(spec):
        numeric = [key for key in ("bounds", "num_vars") if key in spec]
        return spec | {key: _numbers(spec[key], key) for key in numeric}
    if isinstance(spec, dict):
        for (name, law), (key, value) in itertools.pairwise(spec.items()):
            lacks = isinstance(law, dict) and key in ("loc", "scale") and key not in law
            if lacks and isinstance(value, str):
                raise ValueError(
                    f"{key!r} would be a fixed input, and not a parameter of {name!r}. Indent it "
                    f"under {name!r}, or give that distribution its own {key}."
                )
        return {name: _numbers(law, f"Input {name!r}") for name, law in spec.items()}
    if isinstance(spec, list):
        return [_numbers(law, f"Input 'x{j}'") for j, law in enumerate(spec, 1)]
    raise ValueError("There are no inputs. Give one a line, such as `length: [1, 2]`.")


def _is_code_page(raw: bytes) -> bool:
    return b"\0" not in raw and raw.decode(errors="ignore").encode() != raw


def _is_yaml(text: str, source: str) -> bool:
    if source.lower().endswith((".yaml", ".yml", ".json")):
        return True
    first = next((line for line in text.split("\n") if re.match(r"\s*[^\s#]", line)), "")
    if re.match(r"\s*([\[{]|- |---)", first):
        return True
    return bool(re.search(r":(\s|$)", first)) and not has_parameter_rows(text)


def _is_problem(spec: dict[str, Any]) -> bool:
    """An input called `names` has numbers, which are text here as well."""
    return is_problem({"bounds": spec.get("bounds")}) or (
        is_problem(spec) and not _is_law(spec["names"])
    )


def _is_law(value: Any) -> bool:
    if isinstance(value, dict):
        return isinstance(value.get("distribution"), str)
    items = value if isinstance(value, list) else [value]
    return all(isinstance(item, str) and re.match(r"[+-]?\.?\d", item) for item in items)


def _find(content: Any) -> tuple[Any, Any]:
    """The part of a file that holds the inputs, and a correlation that stands beside them."""
    if not isinstance(content, dict):
        return content, None
    experiments = content.get("experiments")
    if not isinstance(experiments, dict) or _is_law(experiments):
        return (own, content.get("correlation")) if (own := _own(content)) else (content, None)
    found = {
        name: (inputs, experiment.get("correlation", content.get("correlation")))
        for name, experiment in experiments.items()
        if isinstance(experiment, dict) and (inputs := _own(experiment) or _own(content))
    }
    if not found:
        raise ValueError("No experiment has `inputs`. Add them, or name another file.")
    if len(set(map(repr, found.values()))) > 1:
        raise ValueError(
            f"The experiments {checks.listing(list(found))} have different inputs. Copy those "
            "of one into a file of their own."
        )
    return next(iter(found.values()))


def _own(section: dict[str, Any]) -> Any:
    """What stands under the key `inputs`, unless that is itself the name of an input."""
    if "inputs" not in section or _is_law(section["inputs"]):
        return None
    for key, value in section.items():
        if key != "correlation" and re.match("(?i)corr?e?l|corr$|copula|covariance", key):
            raise ValueError(f"Unknown key {key!r} beside `inputs`. Did you mean 'correlation'?")
        is_law = _is_law(value) or (isinstance(value, dict) and "choice" in value)
        if value and is_law and key != "inputs" and not _STUDY_KEYS.fullmatch(key):
            raise ValueError(
                f"{key!r} looks like an input, but stands beside `inputs`. Indent it under "
                "`inputs`, or remove it."
            )
    return section["inputs"]


def _numbers(value: Any, what: str) -> Any:
    if isinstance(value, list):
        return [_numbers(item, what) for item in value]
    if isinstance(value, dict) and "choice" in value:
        return _choice(value, what)
    if isinstance(value, dict):
        return {k: v if k == "distribution" else _numbers(v, what) for k, v in value.items()}
    if not isinstance(value, str):
        return value
    try:
        return typed_number(re.sub(r"(?i)\.(?=inf$)", "", value))
    except ValueError as error:
        raise ValueError(
            f"{what}: {error} A range is [low, high], and any other distribution is written like "
            "{distribution: norm, loc: 0, scale: 1} or {choice: [steel, brass]}."
        ) from None


def _choice(law: dict[str, Any], what: str) -> dict[str, Any]:
    """Its values are numbers if all look like one, and none stands in quotes."""
    values = law["choice"]
    if isinstance(values, dict) and "p" not in law:
        law, values = law | {"p": list(values.values())}, list(values)
    if isinstance(values, list) and None in values:
        raise ValueError(
            f"{what}: a choice is empty or null. To make null a category, put it in quotes."
        )
    if isinstance(values, list) and not any(isinstance(value, Quoted) for value in values):
        with contextlib.suppress(ValueError):
            values = _numbers(values, what)
    return law | {"choice": values} | ({"p": _numbers(law["p"], what)} if "p" in law else {})
