"""The variance decomposition of any predictor, under the inputs' distributions."""

from functools import partial

import numpy as np

from ..._core.types import Array
from ..._inputs.inputs import Inputs
from ..._method.space.indices import IndexSet
from ..designs.combinations import can_list, every_point
from ..designs.sample import Sample
from ..kinds import KINDS
from ..predictors.decomposition import Decomposition, Doubt, Orthonormal
from ..predictors.predictor import Predictor
from .aim import Aim, mean_and_variance
from .sampled import Sampled

_CHECKS = 8192  # points at which a stand-in is compared with the predictor
# Relative errors of a stand-in: below the first its statistics are as good as sampled ones, and up
# to the second it serves a predictor that is no better itself.
_CLOSE, _ROUGH = 1e-3, 0.02


def decompose(predictor: Predictor, sample: Sample, doubt: Doubt) -> Decomposition:
    """The decomposition over the inputs that vary.

    It is a sum over all combinations if they are few, or comes from the kind's shortcut if that is
    exact or close. Otherwise it is sampled. Correlated inputs have `Inputs.independent` variables.
    """
    unit = predictor.transform.unit
    inputs = sample.inputs
    if can_list(inputs):
        values = predictor(inputs.seen(every_point(inputs)[0])) / unit
        masses = [law.atoms.masses for law in inputs.varying_laws if law.atoms]
        return _summed(values, masses, unit)
    kind = KINDS.get(predictor.kind)
    shortcut = kind.shortcut(predictor, sample, doubt) if kind and kind.shortcut else None
    if shortcut and not shortcut.stand_in:
        return shortcut

    f = partial(_scaled, predictor, inputs, unit)
    aim = Aim(f, inputs.independent)
    if shortcut and shortcut.stand_in:
        stand_in = shortcut.stand_in
        cloud = aim.cloud(_CHECKS)
        values = f(cloud.x)
        deviation = mean_and_variance(cloud.weights(), values)[1] ** 0.5

        def miss(x: Array) -> Array:
            return stand_in(x) / unit - f(x)

        clouds = cloud, Aim(miss, aim.laws).cloud(_CHECKS)
        error = max(points.weights() @ miss(points.x) ** 2 for points in clouds) ** 0.5
        allowed = min(max(_CLOSE * deviation, doubt.error / abs(unit)), _ROUGH * deviation)
        if error <= allowed and values.min() <= shortcut.mean / unit <= values.max():
            return shortcut
    return Sampled(f, unit, aim, predictor.cost)


def _scaled(predictor: Predictor, inputs: Inputs, unit: float, x: Array) -> Array:
    """The predictor over its unit, at independent variables. Unlike a closure, it pickles."""
    return predictor(inputs.from_independent(x)) / unit


def _summed(values: Array, masses: list[Array], unit: float) -> Decomposition:
    """The exact decomposition of values at every combination of inputs with these probabilities.

    Along each input, a reflection turns the values into their mean and orthonormal contrasts.
    """
    table = values.reshape(list(map(len, masses)))
    for root in map(np.sqrt, masses):
        table = np.moveaxis(table, 0, -1)
        mirror = root + np.eye(1, len(root))[0]
        table = (table @ (root * mirror))[..., None] * (mirror / mirror[0]) - table * root
    energy = table**2
    for axis in range(len(masses)):
        energy = np.add.reduceat(energy, [0, 1], axis)
    energy.flat[0] = 0
    sets = IndexSet.from_dense(np.argwhere(np.ones(energy.shape)))
    return Orthonormal(sets, energy.ravel(), abs(unit), float(table.flat[0]) * unit)
