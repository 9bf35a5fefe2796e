"""Read YAML as people type it. Every value stays text until its key says what it is."""

import contextlib
import difflib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from multishift.io import parse_yaml, read_text

Keys = dict[str, Any]  # a mapping of a config, as it was typed or once it is checked


class ConfigError(ValueError):
    """A fault in a config or a command line, with a message that is enough to mend it."""


@contextlib.contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put `key` before the message of any bad value within.

    A `ConfigError` begins with an inner key already, so the two make a dotted path.
    """
    try:
        yield
    except (TypeError, ValueError) as error:
        joint = "." if isinstance(error, ConfigError) else ": "
        raise ConfigError(f"{key}{joint}{error}") from None


def suggestion(word: str, options: Collection[str]) -> str:
    """A sentence that lists the options, after one that points to the nearest."""
    by_lower = {option.lower(): option for option in options}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    hint = f"Did you mean {by_lower[close[0]]!r}? " if close else ""
    return f"{hint}Choose from: {', '.join(options)}."


def read_config(path: Path) -> Keys:
    """The mapping in a YAML or JSON file."""
    try:
        with blaming("Cannot read the config"):
            content = parse_yaml(read_text(path), str(path))
    except OSError as error:
        raise ConfigError(f"Cannot read the config {path}: {error.strerror}.") from None
    if not isinstance(content, dict):
        raise ConfigError(f"{path} must hold keys and values. Start from config/example.yaml.")
    return content


def apply_overrides(config: Keys, overrides: list[str]) -> Keys:
    """Set each dotted KEY=VALUE in place. A key at the top beats the experiments' own."""
    seen = set()
    for override in sorted(overrides, key=lambda text: text.partition("=")[0].count(".")):
        key, equals, text = override.partition("=")
        if not equals or not key:
            raise ConfigError(f"--config takes KEY=VALUE, such as t=0.9, not {override!r}.")
        if key in seen:
            raise ConfigError(f"--config gives {key} twice. Keep one.")
        seen.add(key)
        *parents, last = key.split(".")
        if parents and parents[0] in _experiments(config) and parents[0] not in config:
            parents.insert(0, "experiments")
        place = config
        for parent in parents:
            place = place.setdefault(parent, {})
            if not isinstance(place, dict):
                raise ConfigError(f"--config {key}: {parent} holds a value, not keys.")
        with blaming("--config"):
            place[last] = text if key == "study" else parse_yaml(text, key)
        if not parents:
            overrule(config, last)
    return config


def overrule(config: Keys, key: str) -> None:
    """Let a key at the top beat the experiments' own."""
    for experiment in _experiments(config).values():
        if isinstance(experiment, dict):
            experiment.pop(key, None)


def _experiments(config: Keys) -> Keys:
    experiments = config.get("experiments")
    return experiments if isinstance(experiments, dict) else {}
