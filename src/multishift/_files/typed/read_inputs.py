"""Read the inputs from a file that a person wrote. The forms are in docs/formats.md."""

import contextlib
import itertools
import os
import re
from typing import Any

from ..._core.streams import read_bytes, source_name
from ..._core.text import parse_number
from ..._inputs.inputs import Inputs
from ..._inputs.salib import is_problem
from ..._surrogates.designs.given import NAME
from ..tables.opening import text_of
from .parameter_files import parse_parameters
from .yaml_text import Quoted, parse_yaml

# The first line that is no comment opens a list, a mapping or a document, or has a key.
_YAML = re.compile(r"(?:\s|#.*)*+(?:[\[{]|- |---|[^\n,;]*:\s)")
# Keys of a study that may stand beside `inputs`, with a value that looks like a distribution.
_STUDY_KEYS = re.compile(
    "study|budgets?|seed|tol|workers|timeout|retries|threads|memory|mem_mb|runtime|batch|"
    "threshold|below|above|quantiles|d|N|M|t|alpha|weights|bounds|replicates|test_points"
)
_NEAR_CORRELATION = re.compile("(?i)(?!correlation$)(corr?e?l|corr$|copula|covariance)")
_FORMS = (
    "A range is [low, high], and any other distribution is written like "
    "{distribution: norm, loc: 0, scale: 1} or {choice: [steel, brass]}."
)


def read_inputs(source: Any, correlation: Any = None) -> Inputs:
    """Read the inputs that a person has written down, for `surrogate`, `learn` or a `Design`.

    Args:
        source: The path of a YAML or JSON file or of SALib's parameter file. It may also be a
            mapping or list from `parse_yaml`, such as the key `inputs` of a study's config.
        correlation: Rows such as `["width", "depth", "0.7"]`, if `source` has no correlation.

    Example:
        >>> _ = Path("inputs.yaml").write_text("load: [500, 1500]\\nlength: 2")
        >>> inputs = io.read_inputs("inputs.yaml")
        >>> inputs.names, inputs.fixed
        (('load', 'length'), {'length': 2.0})
    """
    return _read(source, correlation)[0]


def read_spec(source: Any) -> Any:
    """Read inputs as plain lists, mappings, numbers and text, which JSON can hold.

    The result is valid as the argument `inputs` of `surrogate`. It leaves out any correlation.

    Args:
        source: A file, mapping or list, as for `read_inputs`.

    Example:
        >>> io.read_spec({"load": ["5e2", "2^11"]})
        {'load': [500, 2048]}
    """
    return _read(source, None)[1]


def _read(source: Any, correlation: Any) -> tuple[Inputs, Any]:
    """The inputs in a file or in parsed YAML, and the names and numbers that they were made of."""
    if not isinstance(source, str | os.PathLike):
        return _typed_inputs(source, correlation)
    name = source_name(source)
    text = text_of(read_bytes(source), name)
    is_yaml = _YAML.match(text) or re.search(r"(?i)\.(ya?ml|json)$", name)
    spec = parse_yaml(text, name) if is_yaml else parse_parameters(text, name)
    try:
        inputs, spec = _typed_inputs(*_find(spec)) if is_yaml else (Inputs.of(spec), spec)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    if correlation and inputs.pairs:
        raise ValueError(f"{source} has a correlation, and another is given beside it. Keep one.")
    return inputs.correlated(_typed_correlation(correlation)), spec


def _typed_inputs(given: Any, correlation: Any) -> tuple[Inputs, Any]:
    """The inputs in parsed YAML whose numbers are still text, and their plain form.

    The correlation may stand among the inputs. The plain form leaves it out.
    """
    if isinstance(given, dict) and _is_section(given.get("correlation", "0")):
        if correlation:
            raise ValueError("correlation stands both among the inputs and beside them. Keep one.")
        given = dict(given)
        correlation = given.pop("correlation")
    spec = _spec_of(given)
    return Inputs.of(spec, _typed_correlation(correlation)), spec


def _typed_correlation(given: Any) -> Any:
    """Rows like [width, depth, 0.7], from such rows or from a mapping of mappings."""
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        given = [[key, *pair] for key, row in given.items() for pair in row.items()]
    if given and not all(isinstance(row, list) for row in given):
        raise ValueError("correlation needs rows like `- [width, depth, 0.7]`.")
    return [row[:-1] + _numbers(row[-1:], "correlation") for row in given or ()] or None


def _is_section(value: Any) -> bool:
    """Whether what stands under a key such as `inputs` is no distribution for that name."""
    if isinstance(value, dict):
        return not value.keys() & {"distribution", "choice"}
    return not isinstance(value, str) and list(map(type, value or ())) != [str, str]


def _spec_of(spec: Any) -> Any:
    """The inputs of parsed YAML with their text as numbers, as `Inputs.of` takes them."""
    if isinstance(spec, list):
        return _numbers(spec, "An input")
    if not isinstance(spec, dict):
        raise ValueError("There are no inputs. Give one a line, such as `length: [1, 2]`.")
    if is_problem({"bounds": spec.get("bounds")}):
        return spec | {
            key: _numbers(spec[key], key) for key in spec.keys() & {"bounds", "num_vars"}
        }
    for above, key in itertools.pairwise(spec):
        lacks = key in ("loc", "scale") and isinstance(spec[above], dict) and key not in spec[above]
        if lacks and isinstance(spec[key], str):
            raise ValueError(
                f"{key!r} would be a fixed input, and not a parameter of {above!r}. Indent it "
                f"under {above!r}, or give that distribution its own {key}."
            )
    return {name: _numbers(law, f"Input {name!r}") for name, law in spec.items()}


def _find(content: Any) -> tuple[Any, Any]:
    """The part of a file that holds the inputs, and a correlation that stands beside them."""
    if not isinstance(content, dict):
        return content, None
    if isinstance(content.get("experiments"), dict):
        merged = [content | keys for keys in content["experiments"].values() if type(keys) is dict]
        parts = [(keys["inputs"], keys.get("correlation")) for keys in merged if "inputs" in keys]
        if len(set(map(repr, parts))) != 1:
            raise ValueError(
                "The experiments have no inputs, or different inputs. Copy those of one into a "
                "file of their own."
            )
        return parts[0]
    if not _is_section(content.get("inputs", "0")):
        return content, None
    for key, value in content.items():
        is_law = not _is_section(value) and not re.match(r"[^\W\d]", str(value).lstrip("['"))
        if _NEAR_CORRELATION.match(key) or (is_law and not _STUDY_KEYS.fullmatch(key)):
            raise ValueError(
                f"{key!r} stands beside `inputs`, and would be ignored. If it is an input, indent "
                "it under `inputs`. Correlations go under `correlation`."
            )
    return content["inputs"], content.get("correlation")


def _numbers(value: Any, what: str) -> Any:
    """A part of a YAML file with its text as numbers, but for distributions and categories."""
    if isinstance(value, list):
        return [_numbers(item, what) for item in value]
    if isinstance(value, dict) and "choice" in value:
        return _choice(value, what)
    if isinstance(value, dict):
        return {k: v if k == "distribution" else _numbers(v, what) for k, v in value.items()}
    try:
        return (
            parse_number(value.lower().replace(".inf", "inf")) if isinstance(value, str) else value
        )
    except ValueError as error:
        raise ValueError(f"{what}: {error} {_FORMS}") from None


def _choice(law: dict[str, Any], what: str) -> dict[str, Any]:
    """A choice, whose values are numbers if all look like one and none is quoted or like 007."""
    values = law["choice"]
    if isinstance(values, dict) and "p" not in law:
        law, values = law | {"p": list(values.values())}, list(values)
    if isinstance(values, list):
        if None in values:
            raise ValueError(
                f"{what}: a choice is empty. To make null a category, put it in quotes."
            )
        if not any(isinstance(value, Quoted) or NAME.match(str(value)) for value in values):
            with contextlib.suppress(ValueError):
                values = _numbers(values, what)
    return law | {"choice": values} | ({"p": _numbers(law["p"], what)} if "p" in law else {})
