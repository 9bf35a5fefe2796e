"""The picture that `plot` writes."""

import io
from pathlib import Path

from .._api.analysis import Approximation
from .._api.designs import Surrogate
from .._api.plots import MISSING
from .._core import checks
from .._outputs.curves import name_of
from .learning import chosen_output

_FORMATS = ("png", "pdf", "svg")


def drawn(fit: Approximation, kind: str | None, column: str | None, path: str) -> bytes:
    """In the format that the file's name ends in. It needs no screen."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(MISSING) from None
    form = checks.choice("format", Path(path).suffix.lower().lstrip("."), _FORMATS)
    independent = fit.inputs.correlation is None
    if (kind := kind or ("sobol" if independent else "shapley")) == "sobol" and not independent:
        raise ValueError("Sobol indices need independent inputs. Draw shapley in their place.")
    if kind == "validation" and not isinstance(fit, Surrogate):
        raise ValueError(
            "Only a surrogate has cross-validated predictions: make its design with --inputs."
        )
    chosen = {"output": name_of(chosen_output(fit._outputs, column)[0])} if column else {}
    figure, content = Figure((7, 4.2), 150, layout="constrained"), io.BytesIO()
    getattr(fit, f"plot_{kind}")(**chosen, ax=figure.subplots())
    figure.savefig(content, format=form)
    return content.getvalue()
