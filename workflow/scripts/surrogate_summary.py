"""The statistics of a surrogate at each budget, its last fit, and its table of runs."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import multishift as ms
from multishift.io import write_table
from workflow.artifacts import stores
from workflow.artifacts.files import write
from workflow.worker.job import Job


def run(job: Job) -> None:
    """The attribute `note` holds the largest fit's warnings, one a line.

    Along `output`, each curve follows all single outputs once more, pooled. `curve` has the name of
    the curve that an output is part of, and `part` lists the single numbers and the curves.
    Correlated inputs have `shapley` in place of the Sobol indices.
    """
    fits = [stores.load(path, job.output_names) for path in job.input["fits"]]
    fit, experiment = fits[-1], Path(job.output["fit"]).parent
    runs = stores.finished_runs(experiment, fit.design)
    counts = sorted({len(each.parts) for each in fits})
    if len(counts) > 1:
        raise ValueError(f"The runs gave {counts} outputs. Let every run give the same number.")
    with warnings.catch_warnings(action="ignore"):
        dataset = _largest(fit)
        statistics = [_statistics(each).reindex_like(dataset) for each in fits]
    dataset = dataset.merge(xr.concat(statistics, "budget"))

    store = stores.receipt_of(experiment)["store"]
    cure = f"The study's {store} has the details, and the key retries runs them again."
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        fit.warn_about_runs(f"{runs.causes(fit.design)} {cure}")
        runs.warn_of_equal_draws(fit.design)
        fit.mean()  # warns if the runs do not support the statistics
        fit.warn_if_poor()
    notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
    note = "\n".join(notes).replace("keep_outliers=False", "keep_outliers: false")
    dataset.attrs.update(name=job.name, kind="surrogate", note=note)

    write_table(job.output["runs"], _table_of_runs(runs.table(fit.design), fit))
    fit.save(job.output["fit"])
    write(job.output["summary"], "summary", dataset, job)


def _curves(fit: ms.Surrogate) -> dict[str, ms.Surrogate]:
    """The fit of each curve."""
    numbers = set(fit.output_names)
    return {name: fit[name] for name in fit.parts if name not in numbers}


def _statistics(fit: ms.Surrogate) -> xr.Dataset:
    """A curve has the mean of its outputs' means, and root mean squares."""
    failed = np.sum(~np.isfinite(fit.values), axis=0)
    columns = {"failed": failed, "mean": fit.mean(), "deviation": fit.std()}
    columns |= {"error_estimate": fit.error_estimate, "noise": fit.noise}
    table = pd.DataFrame({key: np.ravel(row) for key, row in columns.items()}, fit.output_names)
    for name, curve in _curves(fit).items():
        rows = table.loc[list(curve.output_names)]
        pooled = dict((rows**2).mean() ** 0.5)
        table.loc[name] = pooled | {"failed": curve.n_failed, "mean": rows["mean"].mean()}
    return xr.Dataset(table.rename_axis("output")).expand_dims(budget=[fit.n_samples])


def _largest(fit: ms.Surrogate) -> xr.Dataset:
    """The indices and the runs of the fit with the largest budget."""
    curves = _curves(fit)
    outputs = [*fit.output_names, *curves]
    if fit.inputs.correlation is None:
        pooled = (curve.sobol().pooled for curve in curves.values())
        shares = dict(pd.concat(indices.to_frame() for indices in [fit.sobol(), *pooled]))
    else:
        effects = (curve.shapley(pooled=True) for curve in curves.values())
        shares = {"shapley": np.concatenate([fit.shapley(), *effects], axis=None)}
    dataset = xr.Dataset(
        coords={"output": outputs, "input": list(fit.names), "part": list(fit.parts)}
    )
    for key, column in shares.items():
        dataset[key] = ("output", "input"), np.array(column).reshape(len(outputs), -1)
    within = {output: name for name, curve in curves.items() for output in curve.output_names}
    dataset["curve"] = "output", [within.get(output, "") for output in outputs]
    for key, table in ("value", fit.values), ("left_out", fit.left_out):
        rows = pd.DataFrame(table.reshape(fit.n_samples, -1)).reindex(columns=range(len(outputs)))
        dataset[key] = ("run", "output"), rows.mask(np.isinf(rows))  # NaN for the pooled curves
    return dataset


def _table_of_runs(stored: pd.DataFrame, fit: ms.Surrogate) -> pd.DataFrame:
    """The table without times and folders, so that the same runs give the same file."""
    points, rest = stored.iloc[:, : 1 + len(fit.names)], stored.iloc[:, 1 + len(fit.names) :]
    headings = [f"{name}_" if name in points else name for name in fit.output_names]
    values = pd.DataFrame(fit.values.reshape(fit.n_samples, -1), columns=headings)
    return pd.concat([points, values, rest.filter(regex="^(status|reason)_*$").iloc[:, :2]], axis=1)
