"""What `info` says about a design or a fit."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from .._api.analysis import Approximation
from .._api.designs import Design, Surrogate, SurrogateDesign
from .._core.absent import Absent
from .._surrogates.inputs.inputs import Inputs

_INDICES = [f"{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]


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
        tabled = ("names", "laws", "bounds", "groups", "sobol_")
        facts = {key: value for key, value in facts.items() if not key.startswith(tabled)}
    lines = "\n".join(f"{key:<16}{_shown(value)}" for key, value in facts.items())
    return "\n\n".join([lines, *tables])


def facts_of(stored: Design | Approximation) -> dict[str, Any]:
    """By name."""
    outputs = {} if isinstance(stored, Design) else {"outputs": stored.output_names}
    if inputs := inputs_of(stored):
        return _surrogate_facts(stored, inputs) | outputs
    return _series_facts(stored) | {"names": tuple(stored.names)} | outputs


def _surrogate_facts(stored: Any, inputs: Inputs) -> dict[str, Any]:
    facts = {
        "kind": "design" if isinstance(stored, Design) else "surrogate",
        "d": inputs.d,
        "names": inputs.names,
        "laws": tuple(law.label for law in inputs.laws),
        "bounds": inputs.bounds,
        **({"groups": inputs.groups} if inputs.groups else {}),
        "samples": stored.n_samples,
    }
    if isinstance(stored, Design):
        return facts | _error_bounds(stored)
    indices, wild = stored.sobol(), stored._results.wild_runs
    return facts | {
        "failed": stored.n_failed,
        **({"outliers": tuple(wild.tolist())} if wild.size else {}),
        "terms": len(stored.coefficients),
        "transform": tuple(stored.transform),
        "members": stored.members,
        "error_estimate": stored.error_estimate,
        "mean": stored.mean(),
        "variance": stored.variance(),
        **{f"sobol_{name}": getattr(indices, name) for name in _INDICES},
    }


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
    columns = [["input", *inputs.names], ["law", *facts["laws"]]]
    if inputs.groups:
        group_of = {name: group for group, names in inputs.groups.items() for name in names}
        columns.append(["group", *(group_of.get(name, "") for name in inputs.names)])
    if "sobol_first" not in facts:
        return [_table(columns)]
    indices = np.array([np.atleast_2d(facts[f"sobol_{name}"]) for name in _INDICES])
    tables = []
    for output, rows in enumerate(indices.transpose(1, 0, 2), 1):
        shares = [
            [f"Sobol {kind} [95%]", *("{:.4f} [{:.4f}, {:.4f}]".format(*row) for row in part.T)]
            for kind, part in (("first", rows[:3]), ("total", rows[3:]))
        ]
        name = facts["outputs"][output - 1]
        title = f"output {output}" + f": {name}" * (name != f"value{output}")
        tables.append(f"{title}\n" * (indices.shape[1] > 1) + _table(columns + shares))
    return tables


def _table(columns: list[list[str]]) -> str:
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _plain(value: Any) -> Any:
    """What JSON can hold."""
    if isinstance(value, np.ndarray | list):
        return [_plain(item) for item in np.asarray(value).tolist()]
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
