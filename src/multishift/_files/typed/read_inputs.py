"""Read the inputs from a file that a person wrote. The forms are in docs/formats.md."""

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
from .yaml_text import parse_yaml

# Keys of a study that may stand beside `inputs`, with a value that looks like a law.
_STUDY_KEYS = re.compile(
    "study|budgets?|seed|tol|workers|timeout|retries|threads|memory|mem_mb|runtime|batch|"
    "d|N|M|t|alpha|weights|bounds|replicates|test_points"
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
        spec = spec_of(_find(content)) if is_yaml else content
        inputs = Inputs.of(spec)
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


def spec_of(spec: Any) -> Any:
    """What `Inputs.of` takes, from parsed YAML whose numbers are still text."""
    if isinstance(spec, dict) and _is_problem(spec):
        numeric = [key for key in ("bounds", "num_vars") if key in spec]
        return spec | {key: _numbers(spec[key], key) for key in numeric}
    if isinstance(spec, dict):
        for (name, law), (key, value) in itertools.pairwise(spec.items()):
            lacks = isinstance(law, dict) and key in ("loc", "scale") and key not in law
            if lacks and isinstance(value, str):
                raise ValueError(
                    f"{key!r} would be a fixed input, and not a parameter of {name!r}. Indent it "
                    f"under {name!r}, or give that law its own {key}."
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


def _find(content: Any) -> Any:
    """The part of a file that holds the inputs."""
    if not isinstance(content, dict):
        return content
    experiments = content.get("experiments")
    if not isinstance(experiments, dict) or _is_law(experiments):
        return _own(content) or content
    found = {
        name: inputs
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
        if value and _is_law(value) and not _STUDY_KEYS.fullmatch(key):
            raise ValueError(
                f"{key!r} looks like an input, but stands beside `inputs`. Indent it under "
                "`inputs`, or remove it."
            )
    return section["inputs"]


def _numbers(value: Any, what: str) -> Any:
    if isinstance(value, list):
        return [_numbers(item, what) for item in value]
    if isinstance(value, dict):
        return {k: v if k == "distribution" else _numbers(v, what) for k, v in value.items()}
    if not isinstance(value, str):
        return value
    try:
        return typed_number(re.sub(r"(?i)\.(?=inf$)", "", value))
    except ValueError as error:
        raise ValueError(
            f"{what}: {error} A range is [low, high], and another law is like "
            "{distribution: norm, loc: 0, scale: 1}."
        ) from None
