"""The outputs' names and curves in a fit's NetCDF file."""

import json
from typing import Any

from ..._outputs.curves import as_json, from_json, widths
from ..._outputs.outputs import Outputs


def pack_outputs(outputs: Outputs) -> dict[str, Any]:
    """The variables that describe the outputs. Outputs without names need none."""
    variables: dict[str, Any] = {}
    if outputs.named:
        variables["output_name"] = "output", list(outputs.names)
    if outputs.input_headings:
        variables["input_heading"] = "variable", list(outputs.input_headings)
    if outputs.given:
        layout = {"parts": as_json(outputs.given), "flat": bool(outputs.headings)}
        variables["output_layout"] = (), json.dumps(layout)
    return variables


def unpack_outputs(dataset: Any, row: tuple[int, ...]) -> Outputs:
    """The description of the outputs of a stored fit, whose flat rows have this shape."""
    keys = "output_name", "input_heading"
    names, inputs = (tuple(map(str, dataset[key].values)) if key in dataset else () for key in keys)
    if "output_layout" not in dataset:
        return Outputs(row, names, (), inputs)
    layout = json.loads(dataset["output_layout"].item())
    given = from_json(layout["parts"])
    if sum(widths(given)) != len(names):
        raise ValueError("output_layout does not suit the outputs")
    return Outputs(row, names if layout["flat"] else (), given, inputs)
