"""The names that a user's table gave to a fit's outputs and inputs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Labels:
    """Each is empty, or has a name for every output or input. An input's may be ""."""

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, outputs: Sequence[str], inputs: Sequence[str] = (), names: Sequence[str] = ()
    ) -> "Labels":
        """From headings. `names` are those of the design's inputs, which need no label."""
        outputs, inputs = ([_printable(text) for text in part] for part in (outputs, inputs))
        numbered = outputs == [str(i) for i in range(len(outputs))]
        unique: dict[str, None] = {}
        for i, name in enumerate(outputs if any(outputs) and not numbered else (), 1):
            name = name or f"value{i}"
            while name in unique:
                name += f"_{i}"
            unique[name] = None
        inputs = ["" if name in names or re.fullmatch(r"\W*\d*", name) else name for name in inputs]
        given = [name for name in inputs if name]
        return cls(tuple(unique), tuple(inputs) if 0 < len(given) == len(set(given)) else ())

    def variables(self) -> dict[str, Any]:
        """For a fit's NetCDF file."""
        parts = ("output_name", "output", self.outputs), ("input_heading", "variable", self.inputs)
        return {key: (dim, np.array(names, dtype=object)) for key, dim, names in parts if names}

    @classmethod
    def unpack(cls, dataset: Any) -> "Labels":
        """From such a file, which may have neither."""
        keys = "output_name", "input_heading"
        return cls(*(tuple(map(str, dataset[k].values)) if k in dataset else () for k in keys))


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())
