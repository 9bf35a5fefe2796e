"""One dataset for each experiment."""

from collections import defaultdict
from typing import Any

import pandas as pd
import xarray as xr

from workflow.artifacts.files import read, write
from workflow.worker.job import Job

from .theory import theory


def run(job: Job) -> None:
    """Gather the rows' files along the dimensions d and N, or along the comparison's runs."""
    files = [read(path, "shifts", "errors", "compare") for path in job.input["rows"]]
    if job.params["kind"] == "comparison":
        filled = [file for file in files if file.sizes["run"]]
        dataset = xr.concat(filled, "run", combine_attrs="drop")
        dataset.attrs["note"] = " ".join(sorted({file.attrs["note"] for file in files})).strip()
    else:
        rows: dict[tuple[int, int], dict[str, Any]] = defaultdict(dict)
        for file in files:
            is_errors = file.attrs["multishift_kind"] == "errors"
            columns = (
                _errors(file) if is_errors else _shifts(file, job.params["kind"] == "shift_counts")
            )
            rows[file.attrs["d"], file.attrs["N"]] |= columns
        if job.params["kind"] != "shift_counts":
            for (d, _), row in rows.items():
                row |= theory(int(d), row, job.params)
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["d", "N"])
        dataset = xr.Dataset.from_dataframe(table)
        for name in ("g", "strategy"):  # a grid with gaps
            dataset[name] = dataset[name].astype(object).fillna("").astype(str)
    dataset.attrs.update(name=job.params["name"], kind=job.params["kind"])
    write(job.output["summary"], "summary", dataset, job)


def _shifts(file: xr.Dataset, several: bool) -> dict[str, Any]:
    row = {name: file.attrs[name] for name in ("M", "size", "R")}
    for strategy in file["strategy"].values:
        one = file.sel(strategy=strategy)
        suffix = f"_{strategy}" if several else ""
        row[f"S{suffix}"] = one["S"].item()
        if not several or strategy == "adaptive":
            row["strategy"] = one["construction"].item()
        row |= {f"{name}{suffix}": one[name].item() for name in ("condition", "lambda_min")}
    return row | {"g": " ".join(map(str, file["g"].values))}


def _errors(file: xr.Dataset) -> dict[str, Any]:
    """L2 errors are root mean squares over the random Delta. The maximum is for Delta = 0."""
    random = (file.isel(replicate=slice(1, None)) ** 2).mean("replicate") ** 0.5
    row = {
        "l2": random["l2"],
        "linf": file["linf"][0],
        "relative_l2_f": random["l2"] / file["norm"],
    }
    if "l2_u" in file:
        row["relative_l2_u"] = random["l2_u"] / file["norm_u"]
        row["l2_u"], row["linf_u"] = random["l2_u"], file["linf_u"][0]
    return {name: value.item() for name, value in row.items()}
