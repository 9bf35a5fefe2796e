"""One dataset for each experiment."""

import math
from collections import defaultdict

import pandas as pd
import xarray as xr

from workflow.artifacts.files import Row, read, write
from workflow.worker.job import Job

from .theory import theory


def run(job: Job) -> None:
    """Gather the rows' files along the dimensions d and N, or along the comparison's runs."""
    kind = job.kind
    files = [read(path, "shifts", "errors", "compare") for path in job.input["rows"]]
    if kind == "comparison":
        dataset = xr.concat(filter(len, files), "run", combine_attrs="drop")
        dataset.attrs["note"] = job.note
    else:
        counting = kind == "shift_counts"
        rows: dict[tuple[int, int], Row] = defaultdict(dict)
        for file in files:
            rows[file.d, file.N] |= _errors(file) if "l2" in file else _shifts(file, counting)
        if not counting:
            for (d, _), row in rows.items():
                row |= theory(int(d), row, job)
        dataset = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["d", "N"]).to_xarray()
        for name in "g", "strategy":  # a grid with gaps
            dataset[name] = dataset[name].astype(object).fillna("").astype(str)
    dataset.attrs.update(name=job.name, kind=kind)
    write(job.output["summary"], "summary", dataset, job)


def _shifts(file: xr.Dataset, several: bool) -> Row:
    """The columns of a design. With `several` strategies, each has columns of its own."""
    row = {name: file.attrs[name] for name in ("M", "size", "R")}
    for number, strategy in enumerate(file["strategy"].values):
        suffix = f"_{strategy}" if several else ""
        row[f"S{suffix}"] = file["S"].values[number]
        if not several or strategy == "adaptive":
            row["strategy"] = file["construction"].values[number]
        for name in "condition", "lambda_min":
            row[name + suffix] = file[name].values[number]
    return row | {"g": " ".join(map(str, file["g"].values))}


def _errors(file: xr.Dataset) -> Row:
    """L2 errors are root mean squares over the random Delta. The maximum is for Delta = 0."""

    def random(name: str) -> float:
        return math.sqrt((file[name].values[1:] ** 2).mean())

    row = {"l2": random("l2"), "linf": file["linf"].values[0]}
    row["relative_l2_f"] = row["l2"] / file["norm"].values
    if "l2_u" in file:
        row["relative_l2_u"] = random("l2_u") / file["norm_u"].values
        row["l2_u"], row["linf_u"] = random("l2_u"), file["linf_u"].values[0]
    return row
