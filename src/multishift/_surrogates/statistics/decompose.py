"""The variance decomposition of any predictor, under the inputs' distributions."""

from functools import partial

from ..._core.types import Array
from ..designs.sample import Sample
from ..kinds import KINDS
from ..predictors.decomposition import Decomposition, Doubt
from ..predictors.predictor import Predictor
from .sampled import Aim, Sampled, mean_and_variance

_CHECKS = 8192  # points at which a stand-in is compared with the predictor
# Relative errors of a stand-in: below the first its statistics are as good as sampled ones, and up
# to the second it serves a predictor that is no better itself.
_CLOSE, _ROUGH = 1e-3, 0.02


def decompose(predictor: Predictor, sample: Sample, doubt: Doubt) -> tuple[Decomposition, Doubt]:
    """The decomposition over the inputs that vary, and the error that making it adds.

    It comes from the kind's shortcut, if that is exact or close. Otherwise it is sampled.
    """
    kind, unit = KINDS.get(predictor.kind), predictor.transform.unit
    shortcut = kind.shortcut(predictor, sample, doubt) if kind and kind.shortcut else None
    if shortcut and not shortcut.stand_in:
        return shortcut.decomposition, shortcut.doubt

    f = partial(_scaled, predictor, unit)
    aim = Aim(f, sample.inputs.varying_laws)
    if shortcut and (stand_in := shortcut.stand_in):
        cloud = aim.cloud(_CHECKS)
        values = f(cloud.x)
        deviation = mean_and_variance(cloud.weights(), values)[1] ** 0.5

        def miss(x: Array) -> Array:
            return stand_in(x) / unit - f(x)

        clouds = cloud, Aim(miss, aim.laws).cloud(_CHECKS)
        error = max(float(each.weights() @ miss(each.x) ** 2) for each in clouds) ** 0.5
        allowed = min(max(_CLOSE * deviation, doubt.error / abs(unit)), _ROUGH * deviation)
        if error <= allowed and values.min() <= shortcut.decomposition.mean / unit <= values.max():
            return shortcut.decomposition, shortcut.doubt
    return Sampled(f, unit, aim, predictor.cost), Doubt(0.0, 1)


def _scaled(predictor: Predictor, unit: float, x: Array) -> Array:
    return predictor(x) / unit
