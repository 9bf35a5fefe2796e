"""A config from `./run`, from plain `snakemake`, or from a workflow that uses this as a module."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from workflow.sources import ROOT

from .reading import Keys, apply_overrides, overrule, read_config
from .schema import SHARED, Config, validate

PAPER = ROOT / "config" / "paper.yaml"
# `./run` starts Snakemake in its own process, and leaves here the checked "config", the study's
# "folder", and whether the run is "local". Snakemake's own --configfile and --config mangle much of
# what people type.
LAUNCH: Keys = {}


def from_file(path: Path = PAPER, overrides: Sequence[str] = ()) -> Config:
    """The config in a file, with KEY=VALUE overrides, as `./run` takes them."""
    return validate(apply_overrides(read_config(path), list(overrides)), path)


def from_snakemake(config: Keys, files: Sequence[str | Path], typed: Mapping[str, Any]) -> Config:
    """The config in Snakemake's `config`, into which it has merged `files` and what was `typed`.

    A config of its own inherits nothing. Loose keys, as from --config alone, change the paper's.
    """
    checked = config.get("reused", LAUNCH.get("config"))
    if isinstance(checked, Config):
        return checked
    # A module gets only what its parent hands it, which need not be all that was typed.
    overrides = {key: value for key, value in typed.items() if _holds(config.get(key), value)}
    raw, path = deepcopy(config), Path(files[-1]) if files else Path("study")
    if config.keys() == overrides.keys() or not (files or "experiments" in config):
        raw, overrides = read_config(PAPER) | raw, config
        path = path if files else PAPER
    for key in overrides.keys() & set(SHARED):
        raw[key] = overrides[key]  # in place of the file's value, not merged with it
        overrule(raw, key)
    return validate(raw, path)


def _holds(merged: Any, part: Any) -> bool:
    if isinstance(merged, dict) and isinstance(part, dict):
        return all(_holds(merged.get(key), value) for key, value in part.items())
    return bool(merged == part)
