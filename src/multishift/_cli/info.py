"""What `info` prints, from the facts of `describe`."""

import json
import warnings
from typing import Any

import numpy as np

from ..io import tail_cells

Facts = dict[str, Any]
_CURVES, _NUMBERS = 6, 20  # that get a line in the text. More numbers than that get none.
_SOBOL = [f"sobol_{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]
_TABLED = "names", "laws", "bounds", "groups", "sobol_", "shapley"
_OF_EACH_OUTPUT = (
    "transform",
    "members",
    "error_estimate",
    "relative_error",
    "mean",
    "variance",
    "noise_share",
    "sobol_",
    "curves",
)


def as_json(facts: Facts) -> str:
    """One object."""
    return json.dumps(_plain(facts))


def as_text(facts: Facts, fit: Any) -> str:
    """A fact a line, and for named inputs a table of them, with the indices of each output."""
    keys = [key for key in (*_SOBOL, "shapley") if key in facts]
    shares: dict[str, Facts] = {}  # under each title, the indices of the inputs
    if "curves" in facts:
        with warnings.catch_warnings(action="ignore"):  # they came with the whole
            parts = _shown_parts(fit, facts["curves"])
            shares = {f"{title}: {_summary(part)}": _pooled(part, keys) for title, part in parts}
        facts = {key: value for key, value in facts.items() if not key.startswith(_OF_EACH_OUTPUT)}
        more = f" and {len(fit.parts) - 8:,} more" if len(fit.parts) > 8 else ""
        facts["outputs"] = f"{len(fit.output_names):,}: {', '.join(fit.parts[:8])}{more}"
        facts |= {key: np.array([row[key] for row in shares.values()]) for key in keys}
    elif keys and "laws" in facts:
        for i, name in enumerate(facts["outputs"]):
            title = f"output {i + 1}" if name == f"value{i + 1}" else f"output {i + 1}: {name}"
            row = {key: np.atleast_2d(facts[key])[i] for key in keys}
            shares[title if len(facts["outputs"]) > 1 else ""] = row

    hidden, titles, tables = ["tails"], list(shares), []
    if "laws" in facts:
        hidden += _TABLED
        titles = []
        tables = [_input_table(facts, *pair) for pair in shares.items() or [("", {})]]
    if "correlation" in facts:
        pairs = (f"{one} and {other} {r:g}" for one, other, r in facts["correlation"])
        facts = facts | {"correlation": ", ".join(pairs)}
    if "tails" in facts:
        rows = [["output", "statistic", "value", "95% interval"], *map(tail_cells, facts["tails"])]
        tables.append(_table(list(zip(*rows, strict=True))))
    shown = [key for key in facts if not key.startswith(tuple(hidden))]
    lines = [f"{key:<16}{_shown(facts[key])}" for key in shown]
    return "\n\n".join(["\n".join(lines + titles), *tables])


def _shown_parts(fit: Any, curves: Facts) -> list[tuple[str, Any]]:
    """The title and the fit of each number and curve that gets a line."""
    names, shown = fit.parts, list(curves)[:_CURVES]
    parts = []
    for name in names:
        if name in shown:
            curve = curves[name]
            axes = ", ".join(dim for dim in curve["dims"] if dim in curve["coordinates"])
            size = " x ".join(map(str, curve["shape"]))
            parts.append((f"{name} ({size} values{axes and ' along '}{axes})", fit[name]))
        elif name not in curves and len(names) <= _NUMBERS:
            parts.append((name, fit[name]))
    return parts or [("all outputs", fit)]


def _pooled(part: Any, keys: list[str]) -> Facts:
    """These indices of all the part's outputs as a whole."""
    shares = {}
    if "sobol_first" in keys:
        shares = dict(part.sobol().pooled.to_frame().add_prefix("sobol_"))
    if "shapley" in keys:
        shares["shapley"] = part.shapley(pooled=True)
    return shares


def _summary(part: Any) -> str:
    mean, deviation, error = part.mean(), part.std(), part.error_estimate
    if not np.ndim(mean):
        return f"mean {mean:.6g}, standard deviation {deviation:.4g}, error estimate {error:.2g}"
    sizes = np.hypot.reduce(np.nan_to_num([error.ravel(), deviation.ravel()]), axis=1)
    return (
        f"mean {np.nanmin(mean):.4g} to {np.nanmax(mean):.4g}, standard deviation up to "
        f"{np.nanmax(deviation):.4g}, pooled error estimate {sizes[0] / (sizes[1] or 1):.2g} of "
        "the standard deviation"
    )


def _input_table(facts: Facts, title: str, shares: Facts) -> str:
    names = facts["names"]
    columns = [["input", *names], ["distribution", *facts["laws"]]]
    if "groups" in facts:
        group_of = {name: group for group, members in facts["groups"].items() for name in members}
        columns.append(["group", *(group_of.get(name, "") for name in names)])
    for kind in ("first", "total") if "sobol_first" in shares else ():
        rows = (shares[key] for key in _SOBOL if kind in key)
        columns.append([f"Sobol {kind} [95%]", *map("{:.4f} [{:.4f}, {:.4f}]".format, *rows)])
    if "shapley" in shares:
        columns.append(["Shapley", *map("{:.4f}".format, shares["shapley"])])
    return f"{title}\n{_table(columns)}".removeprefix("\n")


def _table(columns: list[Any]) -> str:
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if isinstance(value, np.ndarray):
        value = (value.astype(str) if value.dtype.kind in "mM" else value).tolist()
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        return {"real": value.real, "imag": value.imag}
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _shown(value: Any) -> str:
    if isinstance(value, tuple | np.ndarray):
        nested = len(value) and isinstance(value[0], dict | np.ndarray)
        return ("  |  " if nested else " ").join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {weight:.2f}" for name, weight in value.items())
    return f"{value:.6g}" if isinstance(value, float | complex) else str(value)
