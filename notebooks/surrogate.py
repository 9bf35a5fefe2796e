"""What a surrogate's tables and figures share."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from multishift._api.sobol import COLUMNS
from multishift._core.headings import inert
from multishift._outputs.curves import Curve, from_json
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


def indices(summary: xr.Dataset) -> list[str]:
    """Its variables that divide the variance among the inputs."""
    return ["shapley"] if "shapley" in summary else list(COLUMNS)


def drawn(summary: xr.Dataset) -> list[xr.Dataset]:
    """The numbers and the pooled curves that figures show."""
    places = summary["panel"].values
    rows = np.argsort(places)[np.count_nonzero(places == 0) :]
    return [summary.isel(output=row, drawn=i) for i, row in enumerate(rows)]


def curve_of(output: xr.Dataset, summary: xr.Dataset) -> tuple[Curve | None, xr.Dataset]:
    """If it is a pooled curve, its axes and its outputs. If not, itself."""
    name = output["output"].item()
    for own in from_json(json.loads(summary.attrs["curves"])):
        if isinstance(own, Curve) and own.name == name:
            return own, summary.isel(output=(summary["curve"] == name).values)
    return None, output


def misses(output: xr.Dataset, summary: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Each run's distance from the mean and from its prediction. A curve's are pooled."""
    curve, own = curve_of(output, summary)
    place, off = own["value"] - own["mean"].isel(budget=-1), abs(own["left_out"] - own["value"])
    if curve:
        place, off = ((each**2).mean("output") ** 0.5 for each in (place, off))
    return place, off


def title(output: xr.Dataset, summary: xr.Dataset) -> str:
    """An output's name, and its place if some are left out."""
    count = int((summary["curve"] == "").sum())
    place = f" (output {output['panel'].item()} of {count})"
    return style.plain(output["output"].item()) + place * (len(drawn(summary)) < count)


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
