"""OpenTURNS' polynomial chaos on Sobol points, with its terms chosen by least-angle regression."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import openturns as ot

from .case import TRAINING_SEED, Case, Function, sobol_points
from .trial import Model, Setting

MOST_CANDIDATES = 1500
LARGEST_SVD = 500  # samples; past this, an SVD at each step of the path takes many minutes


def lars(case: Case, budget: int) -> Iterator[Setting]:
    """Candidates by total degree, or by a quasi-norm that prefers few interactions."""
    for q in 1.0, 0.6:
        yield Setting(f"q = {q:g}", partial(_fit, case, budget, q))


def _fit(case: Case, budget: int, q: float, f: Function) -> Model:
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    ot.ResourceMap.SetAsString(
        "LeastSquaresMetaModelSelection-DecompositionMethod",
        "SVD" if budget <= LARGEST_SVD else "Cholesky",
    )
    normal = ot.Normal(), ot.HermiteFactory()
    uniform = ot.Uniform(-math.sqrt(3), math.sqrt(3)), ot.LegendreFactory()
    laws, polynomials = zip(*(normal if wide else uniform for wide in case.unbounded), strict=True)
    order = ot.HyperbolicAnisotropicEnumerateFunction(case.d, q)
    candidates = ot.FixedStrategy(
        ot.OrthogonalProductPolynomialFactory(list(polynomials), order),
        budget if case.d <= 3 else min(5 * budget, MOST_CANDIDATES),
    )
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    u = sobol_points(case.d, budget, TRAINING_SEED)
    chaos = ot.FunctionalChaosAlgorithm(
        ot.Sample(case.standardized(u)),
        ot.Sample(f(case.physical(u)).reshape(-1, 1)),
        ot.JointDistribution(list(laws)),
        candidates,
        ot.LeastSquaresStrategy(selection),
    )
    chaos.run()
    expansion = chaos.getResult().getMetaModel()
    return Model(lambda u: np.array(expansion(ot.Sample(case.standardized(u)))))
