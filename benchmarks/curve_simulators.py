"""Simulators whose output is a curve or a field. Each returns the points along its first axis.

Those in `TUNED` helped to choose the rules for many outputs. Tune nothing on those in `UNSEEN`.
"""

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve
from scipy.special import expit

from workflow.suite.simulators.solvers import Floats, about, over, states, tridiagonal


@over((0.3, 0.6), (3, 7), (4, 10), (0.1, 0.5), (20, 60), (-4, -3))
def epidemic(
    contact: Floats, latent: Floats, ill: Floats, cut: Floats, day: Floats, seed: Floats
) -> Floats:
    """The infectious share over 200 days, with contacts that are cut around one day."""

    def rate(t: float, s: Floats) -> list[Floats]:
        caught = contact * (1 - cut * expit((t - day) / 5)) * s[0] * s[2]
        return [-caught, caught - s[1] / latent, s[1] / latent - s[2] / ill]

    return np.column_stack(
        [10**seed, *(s[2] for s in states(rate, [1.0, 0.0, 10**seed], 200, 400))]
    )


@over((0.45, 0.65), (0.022, 0.032), (0.02, 0.028), (0.7, 0.9), (25, 35), (3, 6))
def prey(
    birth: Floats, eaten: Floats, fed: Floats, death: Floats, hares: Floats, lynxes: Floats
) -> Floats:
    """Lotka and Volterra's prey, over about two cycles."""

    def rate(_: float, s: Floats) -> list[Floats]:
        return [s[0] * (birth - eaten * s[1]), s[1] * (fed * s[0] - death)]

    return np.column_stack([hares, *(s[0] for s in states(rate, [hares, lynxes], 20.0, 300))])


def heated_plate(levels: Floats, shape: tuple[int, int]) -> Floats:
    """The temperature in a square of three by three materials, which is cold on two sides."""
    rows, columns = (3 * np.arange(size) // size for size in shape)
    k = (10 ** (0.7 * levels.reshape(3, 3)))[np.ix_(rows, columns)]
    up, across = (sparse.diags([-1.0, 1.0], [0, 1], (size - 1, size)) for size in shape)
    system = (
        sparse.diags(2 * (k * np.isin(np.arange(shape[1]), [0, shape[1] - 1])).ravel())
        * shape[1] ** 2
    )
    for step, size in (
        (sparse.kron(up, sparse.eye(shape[1])), shape[0]),
        (sparse.kron(sparse.eye(shape[0]), across), shape[1]),
    ):
        system += step.T @ sparse.diags(2 * size**2 / (abs(step) @ (1 / k.ravel()))) @ step
    return np.asarray(spsolve(system.tocsc(), np.ones(k.size)).reshape(shape))


@over(*[(-1, 1)] * 9)
def blocks(*levels: Floats) -> Floats:
    """The heated plate on 18 by 18 cells."""
    return np.array([heated_plate(own, (18, 18)) for own in np.transpose(levels)])


@over(*[about(1, 0.12)] * 5, (0.02, 0.06), about(1, 0.08))
def tower_response(*parts: Floats) -> Floats:
    """The amplitude at the top of five storeys that are shaken at their base, by frequency."""
    k, w = np.array([*parts[:5], 0 * parts[0]])[..., None], np.geomspace(0.05, 2.5, 240)
    k = k * (1 + 2j * parts[5][:, None])
    force = np.zeros((5, len(parts[0]), len(w)), complex)
    force[0] = k[0]
    diagonal = k[:-1] + k[1:] - parts[6][:, None] * w**2
    return np.asarray(np.abs(tridiagonal(-k[:-1], diagonal, -k[1:], force)[-1]))


@over((0.6, 1.4), (0.004, 0.02), (1, 3), (0.5, 4), (0, 0.5), (0.1, 0.4))
def column_outflow(
    speed: Floats, spread: Floats, sorbed: Floats, affinity: Floats, decay: Floats, pulse: Floats
) -> Floats:
    """What leaves a column after a pulse of a solute that sorbs by Langmuir's isotherm."""

    def rate(t: float, c: Floats) -> Floats:
        whole = np.vstack([expit((pulse - t) / 0.02), c, c[-1]])
        flow = spread * 900 * np.diff(whole, 2, axis=0) - speed * 30 * np.diff(whole, axis=0)[:-1]
        return np.asarray((flow - decay * c) / (1 + sorbed / (1 + affinity * c) ** 2))

    return np.array([c[-1] for c in states(rate, np.zeros((30, len(speed))), 8.0, 1200)])[::4].T


@over((0.6, 0.8), (0.7, 0.9), (0.06, 0.1), (0.45, 0.6), stats.norm(-1.1, 0.05))
def nerve_spikes(a: Floats, b: Floats, slow: Floats, current: Floats, rest: Floats) -> Floats:
    """The potential of FitzHugh and Nagumo's neuron, over two spikes."""

    def rate(_: float, s: Floats) -> list[Floats]:
        return [s[0] - s[0] ** 3 / 3 - s[1] + current, slow * (s[0] + a - b * s[1])]

    return np.array([s[0] for s in states(rate, [rest, -0.6], 60.0, 600)])[::2].T


@over(*[(0.5, 2)] * 6, *[stats.norm(1, 0.3)] * 6)
def cable_sag(*parts: Floats) -> Floats:
    """The sag of a taut cable on an elastic bed, whose stiffness and load vary along it."""
    hats = np.maximum(1 - np.abs(np.linspace(0, 5, 150)[:, None] - np.arange(6)), 0)
    bed, load = 60 * hats @ np.array(parts[:6]), hats @ np.array(parts[6:])
    side = np.full(bed.shape, -(151.0**2))
    return np.pad(tridiagonal(side, bed - 2 * side, side, load).T, ((0, 0), (1, 1)))


@over(
    about(5, 0.25), stats.norm(0, 0.12), (20, 60), about(0.1, 0.2), about(0.06, 0.2), about(1, 0.3)
)
def plume(
    wind: Floats, turn: Floats, stack: Floats, wide: Floats, tall: Floats, emitted: Floats
) -> Floats:
    """The concentration on the ground behind a chimney, on a map."""
    x, y = (
        own[..., None]
        for own in np.meshgrid(np.linspace(300, 3000, 40), np.linspace(-600, 600, 25))
    )
    along, off = np.abs(x * np.cos(turn) + y * np.sin(turn)), y * np.cos(turn) - x * np.sin(turn)
    side, up = wide * along / np.sqrt(1 + 1e-4 * along), tall * along / np.sqrt(1 + 1.5e-3 * along)
    height = stack + 60 / wind
    field = (
        emitted / (np.pi * wind * side * up) * np.exp(-((off / side) ** 2 + (height / up) ** 2) / 2)
    )
    return np.asarray(np.moveaxis(field, -1, 0))


@over((0.5, 2), (0.05, 0.4), (5, 15), (40, 90), (0.2, 1))
def counted_decay(
    source: Floats, share: Floats, quick: Floats, slow: Floats, ground: Floats
) -> Floats:
    """The counts of two decaying isotopes in 250 channels, with their Poisson noise."""
    t = np.arange(250.0)[:, None]
    mean = (
        400 * source * ((1 - share) * np.exp(-t / quick) + share * np.exp(-t / slow)) + 5 * ground
    )
    return np.asarray(np.random.default_rng(len(source)).poisson(mean).T, dtype=float)


TUNED = {"epidemic": 0.07, "prey": 0.018, "blocks": 0.075, "plume": 1.0}  # the most pooled error
UNSEEN = "tower_response", "column_outflow", "nerve_spikes", "cable_sag", "counted_decay"
