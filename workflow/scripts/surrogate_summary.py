"""What the notebooks show of a surrogate, and its table of runs."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from multishift._api import plots
from multishift._api.designs import Surrogate
from multishift._api.lost_runs import warn_about_failures, warn_about_outliers
from multishift._api.sampler import causes
from multishift._core.files import write_atomically
from multishift._core.headings import unused
from multishift._files.stored.labels import Labels
from multishift._files.stored.surrogate_files import save_results, unpack_surrogate
from multishift._running.draws import Draws
from multishift._running.ledger import Ledger
from multishift._running.old_fields import warn_about_old_fields
from multishift._running.program import Program
from multishift._running.tables import as_csv, output_names, table_of
from multishift._surrogates.learning.results import Results
from workflow.artifacts import stores
from workflow.artifacts.files import read, write
from workflow.artifacts.runs import finished_runs
from workflow.worker.job import Job

DRAWN, CURVES = 6, 8  # outputs that the figures show, and effects for each


def run(job: Job) -> None:
    """The attribute `note` holds the largest fit's warnings, one a line."""
    results = [unpack_surrogate(read(path, "surrogate")) for path in job.input["fits"]]
    fits = [Surrogate(each) for each in results if isinstance(each, Results)]
    fit, experiment, simulator = fits[-1], Path(job.output["fit"]).parent, job.params["function"]
    ledger = finished_runs(experiment, simulator, fit.design._layout)
    given = job.params["output_names"] or list(ledger.names)
    outputs = _outputs(given, fits)
    dataset = xr.merge([_convergence(fits), _largest(fit)]).assign_coords(output=outputs)
    store = os.path.relpath(stores.place(experiment.parents[1], simulator), experiment.parents[1])
    cure = f"The study's {store} has the details, and the key retries runs them again."
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as notes:
        warn_about_failures(fit._results, f"{causes(ledger)} {cure}")
        warn_about_outliers(fit._results, outputs, "keep_outliers: true")
        Draws(list(ledger.best.values())).check()
        fit.warn_if_poor()
        if program := job.params["program"]:
            series = stores.opened(experiment.parents[1], simulator, fit.inputs).series
            anew = "pass --forcerun simulate"
            warn_about_old_fields(Program(**program, folder=simulator.place), series, anew)
    note = "\n".join(str(each.message) for each in notes if each.category is UserWarning)
    dataset.attrs.update(name=job.params["name"], kind="surrogate", note=note)
    write_atomically(job.output["runs"], _runs(ledger, fit, outputs).encode())
    save_results(job.output["fit"], fit._results, Labels(tuple(given)))
    write(job.output["summary"], "summary", dataset, job)


def _outputs(given: list[str], fits: list[Surrogate]) -> list[str]:
    counts = sorted({len(fit._errors) for fit in fits})
    if len(counts) > 1:
        raise ValueError(f"The runs gave {counts} outputs. Let every run give the same number.")
    if given and len(given) != counts[0]:
        raise ValueError(
            f"output_names has {len(given)} names, but the runs gave {counts[0]} outputs. Mend it; "
            "no run is repeated."
        )
    return given or output_names(counts[0], fits[0].names)


def _convergence(fits: list[Surrogate]) -> xr.Dataset:
    rows: dict[str, list[Any]] = {
        "failed": [np.isnan(fit._results.values).sum(axis=0) for fit in fits],
        "mean": [np.ravel(fit.mean()) for fit in fits],
        "deviation": [np.ravel(fit.variance()) ** 0.5 for fit in fits],
        "error_estimate": [np.ravel(fit.error_estimate) for fit in fits],
    }
    variables = {name: (("budget", "output"), np.array(row)) for name, row in rows.items()}
    return xr.Dataset(variables, {"budget": [fit.n_samples for fit in fits]})


def _largest(fit: Surrogate) -> xr.Dataset:
    """An effect that no figure shows is NaN."""
    with warnings.catch_warnings(action="ignore"):
        frame = fit.sobol().to_frame()
    d, varying = len(fit.names), fit.inputs.varying
    dataset = xr.Dataset(
        {name: (("output", "input"), frame[name].to_numpy(float).reshape(-1, d)) for name in frame},
        {"input": list(fit.names), "level": plots.LEVELS},
    )
    first = dataset["first"].values
    effects = np.full((*first.shape, len(plots.LEVELS)), np.nan)
    order = varying[np.argsort(-first[:DRAWN, varying], kind="stable")[:, :CURVES]]
    shown = np.zeros(first.shape, dtype=bool)
    for row, columns in enumerate(order):  # among many inputs, those of no effect are clutter
        shown[row, columns] = (first[row, columns] > 1e-4) | (len(varying) <= CURVES)
        shown[row, columns[0]] = True
    for j in np.flatnonzero(shown.any(axis=0)).tolist():
        rows = shown[:, j]
        effects[rows, j] = fit._effects(j)[rows]
    dataset["effect"] = ("output", "input", "level"), effects
    dataset["varies"] = "input", np.isin(np.arange(d), varying)
    dataset["value"] = ("run", "output"), fit._results.values
    dataset["left_out"] = ("run", "output"), fit._results.left_out
    return dataset


def _runs(ledger: Ledger, fit: Surrogate, outputs: list[str]) -> str:
    """Without times and folders, so that the same runs give the same table."""
    runs, names = [ledger.best[i] for i in range(fit.n_samples)], fit.names
    whole = table_of(runs, names)
    own = [unused(key, names) for key in ("index", "status", "reason")]
    values = pd.DataFrame(fit._results.values, columns=outputs)
    return as_csv(pd.concat([whole[[own[0], *names]], values, whole[own[1:]]], axis=1))
