"""What a surrogate's tables and figures share."""

import math
from pathlib import Path
from typing import Any

import xarray as xr

import multishift as ms
from multishift.io import inert
from workflow.artifacts.files import read

from . import style
from .data import RESULTS, save_table

EXAMPLE = str(RESULTS / "beam" / "summaries" / "beam.nc")
_DRAWN = 6  # numbers and curves that a figure shows


def load(path: str) -> xr.Dataset:
    """A surrogate's summary."""
    if not Path(path).exists():
        raise FileNotFoundError(
            f"There is no {path}. Run ./run --configfile config/beam.yaml, or set `summaries` to "
            "those of your own study."
        )
    return read(path, "summary")


def fit_of(path: str) -> Any:
    """The largest fit of the experiment that has this summary."""
    summary = Path(path)
    return ms.load(summary.parents[1] / "experiments" / summary.stem / "fit.nc")


def indices(summary: xr.Dataset) -> list[str]:
    """The summary's variables that divide the variance among the inputs."""
    return [str(name) for name in summary if "input" in summary[name].dims]


def titles(summary: xr.Dataset) -> dict[str, str]:
    """The numbers and curves that figures show. A title has their place if some are left out."""
    parts = summary["part"].values.tolist()
    place = " (output {} of {})" if len(parts) > _DRAWN else ""
    return {
        name: style.plain(name) + place.format(number, len(parts))
        for number, name in enumerate(parts[:_DRAWN], 1)
    }


def misses(summary: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Each run's distance from the mean and from its prediction. A curve's are pooled."""
    within = (summary["curve"] == name).values
    part = summary.isel(output=within) if within.any() else summary.sel(output=name)
    place = part["value"] - part["mean"].isel(budget=-1)
    miss = abs(part["left_out"] - part["value"])
    if within.any():
        return (place**2).mean("output") ** 0.5, (miss**2).mean("output") ** 0.5
    return place, miss


def panels(summary: xr.Dataset, height: float) -> tuple[Any, dict[str, Any]]:
    """A figure, and titled axes of this height for each number and curve that it shows."""
    shown = titles(summary)
    rows, columns = math.ceil(len(shown) / 2), min(len(shown), 2)
    figure, axes = style.panels(rows, columns, rows * height, style.WIDTH if columns > 1 else 4.5)
    for ax in axes[len(shown) :]:
        ax.remove()
    for ax, title in zip(axes, shown.values(), strict=False):
        ax.set_title(title, loc="left")
    return figure, dict(zip(shown, axes, strict=False))


def save(summary: xr.Dataset, names: list[str], keys: list[str], outputs: list[str]) -> Any:
    """Write some variables as a table, in which the user's names stay text.

    LaTeX gets only the pooled rows of a curve. A smaller budget may lack the points of its grid.
    """
    table = summary[[*names, "curve"]].to_dataframe(keys).reset_index()
    if "failed" in names:
        table = table.dropna(subset="failed").astype({"failed": int})
    short = table.pop("curve") == ""
    words = {key: table[key].map(inert) for key in keys if key != "budget"}
    save_table(table.assign(**words), outputs, short)
    return table[short]
