"""What `info` says about a design or a fit."""

import json
import warnings
from dataclasses import asdict
from typing import Any

import numpy as np

from .._api.analysis import Approximation
from .._api.designs import Design, Surrogate, SurrogateDesign
from .._api.sobol import COLUMNS
from .._core import checks
from .._core.absent import Absent
from .._core.tails import tail_cells
from .._outputs.curves import Curve, name_of
from .._outputs.grids import described
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.predictors.mixture import FEW

_SHOWN = 6  # curves, in the text


def inputs_of(stored: Design | Approximation) -> Inputs | None:
    """The inputs, if the design was made from them."""
    return stored.inputs if isinstance(stored, SurrogateDesign | Surrogate) else None


def as_json(facts: dict[str, Any]) -> str:
    """One object."""
    return json.dumps({key: _plain(value) for key, value in facts.items()})


def as_text(facts: dict[str, Any], inputs: Inputs | None) -> str:
    """A fact a line, and for named inputs a table of them, with the indices of each output."""
    tables = []
    if inputs:
        tables = _tables(inputs, facts)
        tabled = ("names", "laws", "bounds", "groups", "sobol_", "shapley")
        facts = {key: value for key, value in facts.items() if not key.startswith(tabled)}
    if "correlation" in facts:
        pairs = (f"{one} and {other} {r:g}" for one, other, r in facts["correlation"])
        facts = facts | {"correlation": ", ".join(pairs)}
    if "tails" in facts:
        rows = [["output", "statistic", "value", "95% interval"], *map(tail_cells, facts["tails"])]
        tables.append(_table(list(map(list, zip(*rows, strict=True)))))
    summaries = [f"{title}: {line}" for title, line in facts.get("parts", {}).items()] * (
        not inputs
    )
    lines = "\n".join(
        [
            *(f"{k:<16}{_shown(v)}" for k, v in facts.items() if k not in ("parts", "tails")),
            *summaries,
        ]
    )
    return "\n\n".join([lines, *tables])


def facts_of(stored: Design | Approximation, brief: bool, shapley: bool = False) -> dict[str, Any]:
    """By name. Many outputs, or curves, are summed up if it is to be `brief`."""
    inputs = inputs_of(stored)
    facts = _surrogate_facts(stored, inputs) if inputs else _series_facts(stored)
    facts["names"] = tuple(stored.names)
    if isinstance(stored, Design) or stored._refusal:
        return facts
    if shapley or stored.inputs.correlation is not None:
        facts["shapley"] = stored.shapley()
    facts["outputs"], parts = stored.output_names, stored._outputs.parts
    if not (stored._outputs.given or len(stored._errors) > FEW):
        return facts
    if brief:
        return _summed_up(stored, facts)
    curves = {own.name: _axes(own) for own in parts if isinstance(own, Curve)}
    return facts | {"curves": curves}


def _axes(curve: Curve) -> dict[str, Any]:
    coordinates = {own.name: own.array for own in curve.coordinates}
    plain = {
        key: _plain(own.astype(str) if own.dtype.kind in "mM" else own)
        for key, own in coordinates.items()
    }
    return {"dims": curve.dims, "shape": curve.shape, "coordinates": plain}


def _summed_up(fit: Approximation, facts: dict[str, Any]) -> dict[str, Any]:
    """A line for each of the first numbers and curves, and the indices pooled over each."""
    layout = fit._outputs.parts
    curves = [own for own in layout if isinstance(own, Curve)][:_SHOWN]
    shown = [
        own for own in layout if own in curves or (isinstance(own, str) and len(layout) <= FEW)
    ]
    with warnings.catch_warnings(action="ignore"):  # they came with the whole
        parts = {_title(own): fit[name_of(own)] for own in shown} or {"all outputs": fit}
        pooled = [part.sobol().pooled for part in parts.values() if "sobol_first" in facts]
    if "shapley" in facts:
        facts["shapley"] = np.array([part._pooled_effects() for part in parts.values()])
    each = (
        "transform",
        "members",
        "error_estimate",
        "relative_error",
        "mean",
        "variance",
        "noise_share",
        "sobol_",
    )
    facts = {key: value for key, value in facts.items() if not key.startswith(each)}
    facts["outputs"] = f"{len(fit._errors):,}: {checks.listing(list(map(name_of, layout)))}"
    facts["parts"] = {title: _summary(part) for title, part in parts.items()}
    keys = () if not pooled else COLUMNS if "laws" in facts else ("first", "total")
    return facts | {f"sobol_{key}": np.array([getattr(p, key) for p in pooled]) for key in keys}


def _title(own: str | Curve) -> str:
    return own if isinstance(own, str) else described((own,))


def _summary(part: Approximation) -> str:
    mean, error, deviation = part._statistic("mean"), part._errors, part._statistic("deviation")
    if part._outputs.scalar:
        return (
            f"mean {mean[0]:.6g}, standard deviation {deviation[0]:.4g}, error estimate "
            f"{error[0]:.2g}"
        )
    share = np.hypot.reduce(np.nan_to_num(error)) / (np.hypot.reduce(np.nan_to_num(deviation)) or 1)
    return (
        f"mean {np.nanmin(mean):.4g} to {np.nanmax(mean):.4g}, standard deviation up to "
        f"{np.nanmax(deviation):.4g}, pooled error estimate {share:.2g} of the standard deviation"
    )


def _surrogate_facts(stored: Any, inputs: Inputs) -> dict[str, Any]:
    facts = {
        "kind": "design" if isinstance(stored, Design) else "surrogate",
        "d": inputs.d,
        "names": inputs.names,
        "laws": tuple(law.label for law in inputs.laws),
        "bounds": inputs.bounds,
        **({"groups": inputs.groups} if inputs.groups else {}),
        **({"correlation": tuple(inputs.pairs)} if inputs.pairs else {}),
        "samples": stored.n_samples,
    }
    if isinstance(stored, Design):
        return facts | _error_bounds(stored)
    wild = stored._results.wild_runs
    facts |= {
        "failed": stored.n_failed,
        **({"outliers": tuple(wild.tolist())} if wild.size else {}),
        **_size(stored),
        "outputs": stored.output_names,  # above the lines that have an entry for each
        "transform": tuple(stored.transform),
        "members": stored.members,
        "error_estimate": stored.error_estimate,
    }
    if stored._refusal:
        return facts | {"statistics": f"none. {stored._refusal} Give them with --inputs."}
    indices = None if inputs.pairs else stored.sobol()
    return facts | {
        "relative_error": _relative_error(stored),
        "mean": stored.mean(),
        "variance": stored.variance(),
        **(
            {"noise_share": stored._outputs.leading(stored._noise_shares)}
            if stored._noise_shares.any()
            else {}
        ),
        **{f"sobol_{name}": getattr(indices, name) for name in COLUMNS if indices},
    }


def _relative_error(fit: Surrogate) -> Any:
    """Over the standard deviation, and 0 for a constant."""
    deviation = fit._statistic("deviation")
    return fit._outputs.leading(fit._errors / np.where(deviation == 0, np.inf, deviation))


def _size(fit: Surrogate) -> dict[str, int]:
    anchors = fit._results.anchors
    return {"anchors": len(anchors.errors)} if anchors else {"terms": len(fit.coefficients)}


def _series_facts(stored: Design | Approximation) -> dict[str, Any]:
    space = stored.space
    facts = {
        "kind": "design" if isinstance(stored, Design) else "approximation",
        "basis": stored.basis,
        "d": space.d,
        "alpha": space.alpha,
        "gamma": space.gamma,
        "bounds": stored.bounds,
        "samples": stored.n_samples,
    }
    if isinstance(stored, Design):
        named = {name: getattr(stored, name) for name in ("N", "g", "M", "R", "strategy")}
        named |= {"S": len(stored.shifts)} | asdict(stored.certificate)
        return facts | named | _error_bounds(stored)
    first, total = stored.sobol()
    return (
        facts
        | {
            "terms": len(stored.coefficients),
            "error_estimate": stored.error_estimate,
            "mean": stored.mean(),
            "variance": stored.variance(),
            "sobol_first": first,
            "sobol_total": total,
        }
        | (asdict(stored.convergence) if stored.convergence else {})
    )


def _error_bounds(design: Design) -> dict[str, Any]:
    try:
        return {f"{name}_bound": value for name, value in asdict(design.error_bounds).items()}
    except Absent as reason:
        return {"error_bounds": f"none. {reason}"}


def _tables(inputs: Inputs, facts: dict[str, Any]) -> list[str]:
    columns = [["input", *inputs.names], ["distribution", *facts["laws"]]]
    if inputs.groups:
        group_of = {name: group for group, names in inputs.groups.items() for name in names}
        columns.append(["group", *(group_of.get(name, "") for name in inputs.names)])
    keys = [key for key in (*(f"sobol_{name}" for name in COLUMNS), "shapley") if key in facts]
    if not keys:
        return [_table(columns)]
    indices = np.array([np.atleast_2d(facts[key]) for key in keys])
    tables = []
    for output, rows in enumerate(indices.transpose(1, 0, 2), 1):
        shares = [
            [f"Sobol {kind} [95%]", *("{:.4f} [{:.4f}, {:.4f}]".format(*row) for row in part.T)]
            for kind, part in (("first", rows[:3]), ("total", rows[3:6]))
            if "sobol_first" in facts
        ]
        if "shapley" in facts:
            shares.append(["Shapley", *map("{:.4f}".format, rows[-1])])
        if parts := facts.get("parts"):
            title = "{}: {}".format(*list(parts.items())[output - 1])
        else:
            name = facts["outputs"][output - 1]
            title = f"output {output}" + f": {name}" * (name != f"value{output}")
        tables.append(f"{title}\n" * bool(parts or indices.shape[1] > 1) + _table(columns + shares))
    return tables


def _table(columns: list[list[str]]) -> str:
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _plain(value: Any) -> Any:
    """What JSON can hold."""
    if isinstance(value, np.ndarray | list):
        return [_plain(item) for item in np.asarray(value).tolist()]
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return {"real": value.real, "imag": value.imag}
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ("  |  " if value and isinstance(value[0], dict) else " ").join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {weight:.2f}" for name, weight in value.items())
    if isinstance(value, np.ndarray):
        return ("  |  " if value.ndim > 1 else " ").join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float | complex) else str(value)
