"""Read YAML as people type it. Every value stays text until its key says what it is."""

from pathlib import Path
from typing import Any

from multishift._core.text import read_text
from multishift._files.typed.yaml_text import parse_yaml


class ConfigError(Exception):
    """A fault in a config or a command line, with a message that is enough to mend it."""


def read_config(path: Path) -> dict[str, Any]:
    """The mapping in a YAML or JSON file."""
    try:
        text = read_text(path)
    except OSError as error:
        raise ConfigError(f"Cannot read the config {path}: {error.strerror}.") from None
    except ValueError as error:
        raise ConfigError(str(error)) from None
    content = _parse(text, str(path))
    if not isinstance(content, dict):
        raise ConfigError(f"{path} must hold keys and values. Start from config/example.yaml.")
    return content


def apply_overrides(config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """Set each dotted KEY=VALUE in place. A key at the top beats the experiments' own."""
    experiments = config.get("experiments")
    experiments = experiments if isinstance(experiments, dict) else {}
    seen = set()
    for override in sorted(overrides, key=lambda text: text.partition("=")[0].count(".")):
        key, equals, text = override.partition("=")
        if not equals or not key:
            raise ConfigError(f"--config takes KEY=VALUE, such as t=0.9, not {override!r}.")
        if key in seen:
            raise ConfigError(f"--config gives {key} twice. Keep one.")
        seen.add(key)
        *parents, last = key.split(".")
        if parents and parents[0] in experiments and parents[0] not in config:
            parents.insert(0, "experiments")
        place = config
        for parent in parents:
            if not isinstance(place := place.setdefault(parent, {}), dict):
                raise ConfigError(f"--config {key}: {parent} holds a value, not keys.")
        place[last] = text if key == "study" else _parse(text, f"--config {key}")
        if not parents:
            overrule(config, last)
    return config


def overrule(config: dict[str, Any], key: str) -> None:
    """Let a key at the top beat the experiments' own."""
    experiments = config.get("experiments")
    for experiment in experiments.values() if isinstance(experiments, dict) else ():
        if isinstance(experiment, dict):
            experiment.pop(key, None)


def _parse(text: str, source: str) -> Any:
    try:
        return parse_yaml(text, source)
    except ValueError as error:
        raise ConfigError(str(error)) from None
