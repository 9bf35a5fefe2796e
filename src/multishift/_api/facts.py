"""The method `describe` of each public class. Its keys are listed in docs/cli.md."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from .._outputs.curves import Curve
from .results import COLUMNS

if TYPE_CHECKING:
    import multishift as ms

Facts = dict[str, Any]


def of_series_design(design: "ms.SeriesDesign") -> Facts:
    """Collect what `multishift info` prints of this design.

    Returns:
        A dictionary with the design's sizes, its certificate and its error bounds.

    Example:
        >>> ms.Design.from_lattice(ms.Space(d=2), N=31).describe()["N"]
        31
    """
    facts = _of_space(design, "design")
    facts |= {name: getattr(design, name) for name in ("N", "g", "M", "R", "strategy")}
    facts |= {"S": len(design.shifts)} | asdict(design.certificate)
    try:
        facts |= {f"{name}_bound": value for name, value in asdict(design.error_bounds).items()}
    except ValueError as reason:
        facts["error_bounds"] = f"none. {reason}"
    return facts | {"names": design.names}


def of_series(fit: "ms.SeriesApproximation") -> Facts:
    """Collect what `multishift info` prints of this fit.

    Returns:
        A dictionary with the fit's sizes, its error estimate, its moments and its Sobol indices.

    Example:
        >>> fit = ms.approximate(lambda x: 2 + np.cos(np.pi * x[:, 0]), d=1, budget=50)
        >>> round(fit.describe()["mean"], 3)
        2.0
    """
    first, total = fit.sobol()
    facts = _of_space(fit, "approximation") | {
        "terms": len(fit.coefficients),
        "error_estimate": fit.error_estimate,
        "mean": fit.mean(),
        "variance": fit.variance(),
        "sobol_first": first,
        "sobol_total": total,
    }
    if fit.convergence:
        facts |= asdict(fit.convergence)
    return facts | {"names": fit.names, "outputs": fit.output_names} | _curves(fit)


def of_surrogate_design(design: "ms.Design | ms.Surrogate") -> Facts:
    """Collect what `multishift info` prints of this design.

    Returns:
        A dictionary with the inputs, their distributions and the number of points.

    Example:
        >>> ms.Design.from_inputs({"load": (500, 1500)}, budget=20).describe()["laws"]
        ('uniform(500, 1500)',)
    """
    inputs = design.inputs
    facts = {
        "kind": "design",
        "d": inputs.d,
        "names": inputs.names,
        "laws": tuple(law.label for law in inputs.laws),
        "bounds": inputs.bounds,
        "groups": inputs.groups,
        "correlation": tuple(inputs.pairs),
        "samples": design.n_samples,
    }
    return {key: value for key, value in facts.items() if key == "bounds" or value}


def of_surrogate(fit: "ms.Surrogate") -> Facts:
    """Collect what `multishift info` prints of this fit.

    Returns:
        A dictionary with the inputs, the runs, the ensembles, the error estimate, the moments, and
        the Sobol indices, or for correlated inputs the Shapley effects.

    Example:
        >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=20)
        >>> fit.describe()["failed"], round(fit.describe()["mean"], 3)
        (0, 15.0)
    """
    model, results = fit._model, fit._model.results
    facts = of_surrogate_design(fit) | {"kind": "surrogate", "failed": fit.n_failed}
    if results.wild_runs.size:
        facts["outliers"] = tuple(results.wild_runs.tolist())
    if results.anchors:
        facts["anchors"] = len(results.anchors.errors)
    else:
        facts["terms"] = len(fit.coefficients)
    facts["outputs"] = fit.output_names
    facts |= {name: getattr(fit, name) for name in ("transform", "members", "error_estimate")}
    if model.refusal:
        return facts | {"statistics": f"none. {model.refusal} Give them with --inputs."}
    deviations = np.where(model.deviations == 0, np.inf, model.deviations)
    facts["relative_error"] = model.outputs.leading(model.errors / deviations)
    facts |= {"mean": fit.mean(), "variance": fit.variance()}
    if model.noise_shares.any():
        facts["noise_share"] = model.outputs.leading(model.noise_shares)
    if "correlation" in facts:
        facts["shapley"] = fit.shapley()
    else:
        indices = fit.sobol()
        facts |= {f"sobol_{name}": getattr(indices, name) for name in COLUMNS}
    return facts | _curves(fit)


def _of_space(item: "ms.SeriesDesign | ms.SeriesApproximation", kind: str) -> Facts:
    space = item.space
    facts = {"kind": kind, "basis": item.basis, "d": space.d, "alpha": space.alpha}
    return facts | {"gamma": space.gamma, "bounds": item.bounds, "samples": item.n_samples}


def _curves(fit: "ms.Approximation") -> Facts:
    """The axes of each curve, if the outputs are too many to list or have the shape of one."""
    outputs = fit._model.outputs
    curves = {}
    for curve in outputs.parts:
        if isinstance(curve, Curve):
            coordinates = {axis.name: axis.array for axis in curve.coordinates}
            curves[curve.name] = {
                "dims": curve.dims,
                "shape": curve.shape,
                "coordinates": coordinates,
            }
    return {"curves": curves} if outputs.summed_up else {}
