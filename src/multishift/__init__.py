"""Surrogate models, sensitivity analysis and uncertainty quantification for costly simulators.

Give `surrogate` your simulator, the distributions of its inputs and a budget of runs. It chooses
the points, runs the simulator, and returns a fast model with an estimate of its own error. That
model predicts new points, and gives means, quantiles, failure probabilities and Sobol indices
without further runs. `learn` does the same from runs that you already have, and `Program` wraps a
simulator that is not written in Python.

The package also implements the method of Du and Dick (arXiv:2604.01146), which approximates a
function of many variables from a few shifted copies of one rank-1 lattice. For that method, start
with `approximate` or `Design.from_lattice`.

The names in `__all__`, `multishift.io` and `multishift.sklearn` are public. Modules that begin with
an underscore are not. `__version__` is the installed version, as text. Bad input raises
`ValueError` or `TypeError`. The examples in the docstrings assume `import numpy as np` and
`import multishift as ms`.

Example:
    >>> def cost(x):
    ...     return x[:, 0] + 2 * x[:, 1]
    >>> fit = ms.surrogate(cost, {"labour": (0, 1), "steel": (0, 1)}, budget=20)
    >>> round(fit.mean(), 3), fit.sobol().total.round(3)
    (1.5, array([0.2, 0.8]))
"""

from typing import TYPE_CHECKING

from ._core.lazy import lazy_getattr
from ._core.version import __version__

if TYPE_CHECKING:
    from ._api.approximation import Approximation
    from ._api.design import Design
    from ._api.functions import approximate, learn, load, read_runs, solve_poisson, surrogate
    from ._api.series import SeriesApproximation, SeriesDesign
    from ._api.surrogate import Surrogate, SurrogateDesign
    from ._files.stored.lattice_text import write_lattice
    from ._files.typed.lattice_files import read_lattice
    from ._inputs.discrete import Choice
    from ._method.lattice.cbc import cbc
    from ._method.space.space import Space
    from ._running.program import Program

__all__ = [
    "Approximation",
    "Choice",
    "Design",
    "Program",
    "SeriesApproximation",
    "SeriesDesign",
    "Space",
    "Surrogate",
    "SurrogateDesign",
    "__version__",
    "approximate",
    "cbc",
    "learn",
    "load",
    "read_lattice",
    "read_runs",
    "solve_poisson",
    "surrogate",
    "write_lattice",
]

# Names are imported on first use, so that a short job pays only for the stages that it runs.
_MODULES = {
    "Approximation": "_api.approximation",
    "Choice": "_inputs.discrete",
    "Design": "_api.design",
    "Program": "_running.program",
    "SeriesApproximation": "_api.series",
    "SeriesDesign": "_api.series",
    "Space": "_method.space.space",
    "Surrogate": "_api.surrogate",
    "SurrogateDesign": "_api.surrogate",
    "approximate": "_api.functions",
    "cbc": "_method.lattice.cbc",
    "learn": "_api.functions",
    "load": "_api.functions",
    "read_lattice": "_files.typed.lattice_files",
    "read_runs": "_api.functions",
    "solve_poisson": "_api.functions",
    "surrogate": "_api.functions",
    "write_lattice": "_files.stored.lattice_text",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_getattr(__name__, _MODULES)

    def __dir__() -> list[str]:
        return __all__
