"""Read summaries, fit their trends and write tables."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from multishift.io import write_atomically
from workflow.arrays import Array
from workflow.artifacts.files import read

from .latex import tabulars

RESULTS = Path(__file__).resolve().parents[1] / "results"


def example(name: str) -> str:
    """A summary for a notebook that is opened by hand: the paper study's, or the quick one's."""
    paper, quick = (RESULTS / study / "summaries" / f"{name}.nc" for study in ("paper", "quick"))
    return str(paper if paper.exists() else quick)


def examples(*names: str) -> list[str]:
    """The extended study's summaries of these names, or else those that other studies have."""
    paths = [RESULTS / "extended" / "summaries" / f"{name}.nc" for name in names]
    found = [str(path) for path in paths if path.exists()]
    return found or [path for path in map(example, names) if Path(path).exists()] or [str(paths[0])]


def draft(suffix: str) -> str:
    """Where such a notebook writes, so that it changes no study."""
    return str(RESULTS / f"draft.{suffix}")


def load(path: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A summary as a table, and the experiment's settings."""
    if not Path(path).exists():
        raise FileNotFoundError(
            f"There is no {path}. Run ./run --configfile config/quick.yaml (with the target "
            "comparison for its notebooks), or set `summaries` to those of your own study."
        )
    dataset = read(path, "summary")
    settings = json.loads(dataset.attrs["parameters"])["summary"]
    table = dataset.to_dataframe().reset_index(drop="run" in dataset.dims)
    if "size" in table:
        table = table.dropna(subset="size")
        counts = [name for name in table if re.fullmatch(r"size|R|S|S_\w+", name)]
        table = table.astype(dict.fromkeys(counts, int))
    return table, settings | {"note": dataset.attrs.get("note", "")}


def slope(x: Any, y: Any) -> float:
    """The least-squares slope of log y against log x."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def slope_error(x: Any, y: Any) -> float:
    """The standard error of `slope`, from the scatter about the line. It needs three points."""
    if len(x) < 3:
        return float("nan")
    return float(np.polyfit(np.log(x), np.log(y), 1, cov=True)[1][0, 0] ** 0.5)


def quadratic(N: Any, S: Any) -> Array:
    """The coefficients of a quadratic in log2 N, highest first."""
    return np.polyfit(np.log2(N), S, 2)


def save_table(table: pd.DataFrame, outputs: list[str], printed: Any = slice(None)) -> None:
    """Write CSV, in which only floats have an exponent, and the `printed` rows for booktabs."""
    csv_path, tex_path = outputs
    text = table.to_csv(index=False, float_format="%.9e", lineterminator="\n")
    write_atomically(csv_path, text.encode())
    wide = [
        name
        for name in table
        if re.fullmatch(r"g|topic|figure|lambda_min_\w+|condition_(?!adap)\w+", name)
    ]
    write_atomically(tex_path, tabulars(table.loc[printed].drop(columns=wide)).encode())
