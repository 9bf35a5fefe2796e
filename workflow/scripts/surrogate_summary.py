"""What the notebooks show of a surrogate, and its table of runs."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from multishift._api import plots
from multishift._api.designs import Surrogate
from multishift._api.lost_runs import warn_about_failures, warn_about_outliers
from multishift._api.sobol import COLUMNS
from multishift._core.headings import unused
from multishift._core.types import Array
from multishift._files.stored.surrogate_files import save_results
from multishift._files.writing import frame_columns, write_columns
from multishift._outputs.curves import Curve, as_json, name_of, spans
from multishift._running.tables import output_names
from workflow.artifacts import stores
from workflow.artifacts.files import write
from workflow.artifacts.runs import load
from workflow.worker.job import Job

DRAWN, CURVES = 6, 8  # numbers and curves that the figures show, and effects for each number
BAND = 0.05, 0.95


def run(job: Job) -> None:
    """The attribute `note` holds the largest fit's warnings, one a line.

    Along `output`, each curve follows all single outputs once more, pooled. `curve` has the name of
    the one that an output is part of, and the attribute `curves` their axes. `panel` counts from 1
    the outputs that are drawn, whose effects lie along `drawn`. Correlated inputs have `shapley` in
    place of the Sobol indices.
    """
    fits = [load(path, job.params["output_names"]) for path in job.input["fits"]]
    fit, experiment = fits[-1], Path(job.output["fit"]).parent
    runs = stores.finished_runs(experiment, fit.design)
    if len(counts := sorted({len(each._errors) for each in fits if not each._outputs.given})) > 1:
        raise ValueError(f"The runs gave {counts} outputs. Let every run give the same number.")
    with warnings.catch_warnings(action="ignore"):
        dataset, outputs = _largest(fit), _headings(fit)
        statistics = [_statistics(each).reindex_like(dataset) for each in fits]
    dataset = dataset.merge(xr.concat(statistics, "budget"))
    store = stores.receipt_of(experiment)["store"]
    cure = f"The study's {store} has the details, and the key retries runs them again."
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as notes:
        warn_about_failures(fit._results, f"{runs.causes(fit.design)} {cure}")
        warn_about_outliers(fit._results, outputs, "keep_outliers: false")
        runs.warn_of_equal_draws(fit.design)
        (fit.shapley if fit.inputs.pairs else fit.warn_if_poor)()  # the first warns of both
    note = "\n".join(str(each.message) for each in notes if each.category is UserWarning)
    dataset.attrs.update(name=job.params["name"], kind="surrogate", note=note)
    write_columns(job.output["runs"], frame_columns(_runs(runs.table(fit.design), fit, outputs)))
    save_results(job.output["fit"], fit._results, fit._outputs)
    write(job.output["summary"], "summary", dataset, job)


def _headings(fit: Surrogate) -> list[str]:
    return (
        list(fit.output_names) if fit._outputs.named else output_names(len(fit._errors), fit.names)
    )


def _curves(fit: Surrogate) -> dict[str, slice]:
    parts = zip(fit._outputs.parts, spans(fit._outputs.parts), strict=True)
    return {own.name: place for own, place in parts if isinstance(own, Curve)}


def _statistics(fit: Surrogate) -> xr.Dataset:
    """A curve has the mean of its outputs' means, and root mean squares."""
    failed, curves = np.isnan(fit._results.values), _curves(fit)
    known = np.isfinite(fit._errors)
    rows = {
        "failed": [
            *failed.sum(0),
            *((failed & known)[:, at].any(1).sum() for at in curves.values()),
        ]
    }
    for name, row in (
        ("mean", fit._statistic("mean")),
        ("deviation", fit._statistic("deviation")),
        ("error_estimate", fit._errors),
        ("noise", fit._scatter[0]),
    ):
        power = 1 if name == "mean" else 2
        rows[name] = [
            *row,
            *(np.nanmean(row[at] ** power) ** (1 / power) for at in curves.values()),
        ]
    variables = {name: (("budget", "output"), [row]) for name, row in rows.items()}
    return xr.Dataset(variables, {"budget": [fit.n_samples], "output": [*_headings(fit), *curves]})


def _largest(fit: Surrogate) -> xr.Dataset:
    """An effect or a band that no figure shows is NaN."""
    d, curves, results = len(fit.names), _curves(fit), fit._results
    if fit.inputs.pairs:
        tables = {"shapley": np.vstack([fit._effects, *(fit[n]._pooled_effects() for n in curves)])}
    else:
        indices = [fit.sobol(), *(fit[name].sobol().pooled for name in curves)]
        tables = {
            key: np.vstack([getattr(own, key).reshape(-1, d) for own in indices]) for key in COLUMNS
        }
    outputs = [*_headings(fit), *curves]
    dataset = xr.Dataset(
        {key: (("output", "input"), table) for key, table in tables.items()},
        {"output": outputs, "input": list(fit.names), "level": plots.LEVELS},
        {
            "curves": json.dumps(
                as_json(tuple(own for own in fit._outputs.parts if isinstance(own, Curve)))
            )
        },
    )
    effects = np.full((min(DRAWN, len(fit._outputs.parts)), d, len(plots.LEVELS)), np.nan)
    band, within = np.full((2, len(outputs)), np.nan), np.full(len(outputs), "", dtype=object)
    places = np.zeros(len(outputs), dtype=int)
    for name, place in curves.items():
        within[place] = name
    for number, (own, place) in enumerate(
        zip(fit._outputs.parts[:DRAWN], spans(fit._outputs.parts), strict=False), 1
    ):
        if isinstance(own, Curve):
            band[:, place] = fit[own.name].quantile(BAND).reshape(2, -1)
            places[len(fit._errors) + list(curves).index(name_of(own))] = number
            continue
        places[place], single = number, fit[place.start]
        for j in _effective(next(iter(tables.values()))[place.start], fit.inputs.varying):
            effects[number - 1, j] = single._effect(j)
    dataset["effect"], dataset["band"] = (
        (("drawn", "input", "level"), effects),
        (("end", "output"), band),
    )
    dataset["curve"], dataset["panel"] = ("output", within), ("output", places)
    dataset["label"] = "input", list(map(plots.effect_label, fit.names, fit.inputs.laws))
    dataset["varies"] = "input", np.isin(np.arange(d), fit.inputs.varying)
    for name, table in ("value", results.values), ("left_out", results.left_out):
        dataset[name] = (
            ("run", "output"),
            np.pad(table, ((0, 0), (0, len(curves))), constant_values=np.nan),
        )
    return dataset


def _effective(first: Array, varying: Array) -> list[int]:
    """The inputs whose effects are drawn. Among many, those of no effect are clutter."""
    best, *others = varying[np.argsort(-first[varying], kind="stable")[:CURVES]].tolist()
    return [best, *(j for j in others if first[j] > 1e-4 or len(varying) <= CURVES)]


def _runs(whole: pd.DataFrame, fit: Surrogate, outputs: list[str]) -> pd.DataFrame:
    """Without times and folders, so that the same runs give the same table."""
    names = fit.names
    own = [unused(key, names) for key in ("index", "status", "reason")]
    values = pd.DataFrame(fit._results.values, columns=outputs)
    return pd.concat([whole[[own[0], *names]], values, whole[own[1:]]], axis=1)
