"""What a surrogate's tables and figures share."""

import math
from pathlib import Path
from typing import Any

import xarray as xr

from multishift._core.headings import inert
from workflow.artifacts.files import read

from . import style
from .data import RESULTS, save_table

EXAMPLE = str(RESULTS / "beam" / "summaries" / "beam.nc")


def load(path: str) -> xr.Dataset:
    """A surrogate's summary."""
    if not Path(path).exists():
        raise FileNotFoundError(
            f"There is no {path}. Run ./run --configfile config/beam.yaml, or set `summaries` to "
            "those of your own study."
        )
    return read(path, "summary")


def drawn(summary: xr.Dataset) -> list[xr.Dataset]:
    """The outputs that figures show, which are those that have effects."""
    shown = summary["effect"].notnull().any(["input", "level"])
    return [summary.sel(output=name) for name in summary["output"].values[shown.values]]


def title(output: xr.Dataset, summary: xr.Dataset) -> str:
    """An output's name, and its place if some are left out."""
    names, name = summary["output"].values.tolist(), output["output"].item()
    place = f" (output {names.index(name) + 1} of {len(names)})"
    return style.plain(name) + place * (len(drawn(summary)) < len(names))


def panels(summary: xr.Dataset, height: float) -> tuple[Any, list[tuple[Any, xr.Dataset]]]:
    """A figure, and titled axes of this height for each output that it shows."""
    outputs = drawn(summary)
    rows, columns = math.ceil(len(outputs) / 2), min(len(outputs), 2)
    figure, axes = style.panels(rows, columns, rows * height, style.WIDTH if columns > 1 else 4.5)
    for ax in axes[len(outputs) :]:
        ax.remove()
    pairs = list(zip(axes, outputs, strict=False))
    for ax, output in pairs:
        ax.set_title(title(output, summary), loc="left")
    return figure, pairs


def save(part: xr.Dataset, keys: list[str], outputs: list[str]) -> Any:
    """Write some variables as a table, in which the user's names stay text."""
    table = part.to_dataframe(keys).reset_index()
    names = {key: table[key].map(inert) for key in keys if key != "budget"}
    save_table(table.assign(**names), outputs)
    return table
