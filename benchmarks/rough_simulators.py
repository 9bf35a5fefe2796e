"""Simulators with kinks, plateaus, jumps, regimes, counts or noise, to judge the error bars by.

Those in `TUNED` helped to choose the rules of the predictive distribution. Tune nothing on those in
`UNSEEN`. A noisy one draws the same noise for the same points, and other noise for others.
"""

import zlib

import numpy as np
from scipy import stats

from workflow.suite.simulators.solvers import Floats, about, over

UNIT = 0, 1


def _noise(seed: Floats) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(seed.astype(np.float32).tobytes()))


@over((-1, 1), (0.5, 2), UNIT)
def misalignment(offset: Floats, stiffness: Floats, preload: Floats) -> Floats:
    """A kink: the force on a bearing grows with the offset to either side."""
    return np.asarray(stiffness * np.abs(offset - 0.2 * preload - 0.13) + 0.4 * preload)


@over(*[(0.6, 1.4)] * 6)
def worst_member(*p: Floats) -> Floats:
    """A maximum: the highest stress among three members."""
    return np.asarray(np.max([p[0] / p[1], 0.9 * p[2] * p[3], p[0] ** 0.5 * p[4] / p[5]], axis=0))


@over(about(30, 0.35), (0.3, 0.9), (10, 25), UNIT)
def spill(rain: Floats, runoff: Floats, storage: Floats, wet: Floats) -> Floats:
    """A plateau: what a basin cannot hold, which is 0 in most storms."""
    return np.maximum(rain * runoff * (0.8 + 0.3 * wet) - storage - 8, 0)


@over((-1, 1), (1, 3), (-0.5, 0.5))
def amplifier(signal: Floats, gain: Floats, bias: Floats) -> Floats:
    """Saturation at both rails."""
    return np.clip(gain * np.sinh(signal) + bias, -1.5, 1.2)


@over((1, 6), (0.7, 1.3))
def pumps_needed(demand: Floats, capacity: Floats) -> Floats:
    """Steps: a whole number of pumps."""
    return np.ceil(demand / capacity)


@over(*[UNIT] * 5)
def valve(*x: Floats) -> Floats:
    """A straight jump that is smaller than the range on either side of it."""
    return np.asarray(np.sin(2 * x[0]) + x[1] * x[2] + x[3] + 0.7 * (x[0] + x[4] - x[1] > 0.6))


@over((-1, 1), (-1, 1), UNIT)
def lock_in(detuning: Floats, damping: Floats, drive: Floats) -> Floats:
    """A curved jump: the response within an ellipse is another."""
    inside = detuning**2 + 2 * (damping - 0.2) ** 2 < 0.5
    return np.where(inside, 3 + drive - detuning**2, np.exp(0.5 * damping) * drive)


@over(*[UNIT] * 8)
def runaway(*x: Floats) -> Floats:
    """A second regime in 6% of the box."""
    calm = 300 + 20 * x[0] + 15 * x[1] * x[2] + 8 * np.sin(3 * x[3]) + 3 * sum(x[4:])
    return np.where(x[0] + x[1] + 0.5 * x[2] > 1.95, 420 + 40 * x[0] + 20 * x[3], calm)


@over((0.5, 3), (1, 4), UNIT)
def defects(area: Floats, dust: Floats, care: Floats) -> Floats:
    """Counts, with Poisson's noise."""
    return _noise(area).poisson(area * dust * np.exp(-care)).astype(float)


@over(*[UNIT] * 10)
def gauge(*x: Floats) -> Floats:
    """Even noise."""
    level = 2 * x[0] + np.sin(3 * x[1]) + x[2] * x[3] + 0.2 * sum(x[4:])
    return np.asarray(level + _noise(x[0]).normal(0, 0.3, len(level)))


@over(UNIT, UNIT)
def buffeting(speed: Floats, angle: Floats) -> Floats:
    """Noise that grows twentyfold with one input."""
    return np.asarray(np.cos(3 * angle) + speed + _noise(speed).normal(0, 0.03 + 0.6 * speed**2))


@over((1, 3), (0.8, 1.2), about(1, 0.2), UNIT)
def fatigue_life(stress: Floats, finish: Floats, strength: Floats, heat: Floats) -> Floats:
    """Relative noise of 30%."""
    life = (strength * finish / stress) ** 1.5 * (2 - heat)
    return np.asarray(life * _noise(stress).lognormal(0, 0.3, len(life)))


@over(*[(-1, 1)] * 4)
def stack_up(*gaps: Floats) -> Floats:
    """Kinks: a sum of absolute deviations."""
    return np.asarray(np.abs(gaps[0] - gaps[1]) + 0.6 * np.abs(gaps[2] + 0.3) + 0.3 * gaps[3])


@over(*[about(1, 0.25)] * 7)
def critical_path(*t: Floats) -> Floats:
    """Maxima: the duration of a project of seven tasks."""
    middle = np.maximum(t[0] + t[1], 1.9 * t[2])
    return np.asarray(np.maximum(middle + t[3], 1.4 * (t[4] + t[5])) + 0.5 * t[6])


@over((0.2, 1.5), (0.5, 1.2), stats.norm(1, 0.15), UNIT, UNIT)
def plastic_strain(
    load: Floats, area: Floats, strength: Floats, notch: Floats, heat: Floats
) -> Floats:
    """A plateau: none below the yield stress, and a power law above."""
    excess = load * (1 + 0.3 * notch) / area - strength * (1.4 - 0.2 * heat)
    return np.asarray(np.maximum(excess, 0) ** 1.3)


@over((3, 16), (1.1, 1.3), (-0.3, 0.3), (0.35, 0.48))
def turbine(wind: Floats, density: Floats, yaw: Floats, efficiency: Floats) -> Floats:
    """Saturation: the power stops at its rated value."""
    return np.minimum(density * efficiency * (wind * np.cos(yaw)) ** 3, 1100)


@over(UNIT, UNIT, UNIT)
def tariff(weight: Floats, distance: Floats, fuel: Floats) -> Floats:
    """Steps in one input, on a slope in the others."""
    return np.asarray(np.floor(4 * weight) * 0.5 + distance * (1 + 0.5 * fuel))


@over(*[UNIT] * 10)
def transition(*x: Floats) -> Floats:
    """A straight jump among ten inputs."""
    drag = 1 + 0.5 * x[0] + 0.3 * x[1] ** 2 + 0.1 * sum(x[2:6]) + 0.03 * sum(x[6:])
    return np.asarray(drag * np.where(x[0] + 0.7 * x[2] - 0.5 * x[7] > 0.75, 1.8, 1))


@over(UNIT, UNIT)
def phase_change(heat: Floats, pressure: Floats) -> Floats:
    """A jump along a wavy line."""
    solid = pressure > 0.5 + 0.2 * np.sin(5 * heat)
    return np.where(solid, 2 - 0.5 * heat + pressure**2, np.exp(heat) * (0.3 + pressure))


@over(*[stats.norm()] * 4)
def snap_through(load: Floats, rise: Floats, modulus: Floats, skew: Floats) -> Floats:
    """A second regime in 5% of the cases."""
    sag = np.exp(0.2 * load - 0.1 * modulus) + 0.05 * skew
    return np.asarray(sag + (load - 0.6 * rise + 0.2 * skew**2 > 2.15) * (4 + 0.5 * rise))


@over((0.1, 0.6), (0.5, 1.5), UNIT, UNIT, UNIT)
def survivors(dose: Floats, frailty: Floats, age: Floats, diet: Floats, care: Floats) -> Floats:
    """Counts out of 20, with binomial noise."""
    risk = dose * frailty * (1 + age) * (1.2 - 0.2 * diet - 0.3 * care)
    return _noise(dose).binomial(20, np.exp(-risk)).astype(float)


@over(*[(-1, 1)] * 3)
def tally(a: Floats, b: Floats, c: Floats) -> Floats:
    """Even noise, which is a third of the variance."""
    return np.asarray(np.tanh(2 * a) + b * c + _noise(a).normal(0, 0.55, len(a)))


@over(*[UNIT] * 6)
def queue_delay(*x: Floats) -> Floats:
    """Skewed noise that grows with the load."""
    load = 0.3 + 0.3 * x[0] + 0.2 * x[1] * x[2]
    return np.asarray(x[3] + 0.3 * (x[4] + x[5]) + _noise(load).gamma(4, load / (1 - load) / 4))


@over((1, 4), (0.5, 2), (0, 1.5), (1, 2), UNIT, UNIT, UNIT)
def assay(*x: Floats) -> Floats:
    """Relative noise of 10%."""
    level = x[0] * x[1] * np.exp(-x[2]) / x[3] * (1 + 0.2 * sum(x[4:]))
    return np.asarray(level * _noise(level).normal(1, 0.1, len(level)))


TUNED = (
    *("misalignment", "worst_member", "spill", "amplifier", "pumps_needed", "valve"),
    *("lock_in", "runaway", "defects", "gauge", "buffeting", "fatigue_life"),
)
UNSEEN = (
    *("stack_up", "critical_path", "plastic_strain", "turbine", "tariff", "transition"),
    *("phase_change", "snap_through", "survivors", "tally", "queue_delay", "assay"),
)
