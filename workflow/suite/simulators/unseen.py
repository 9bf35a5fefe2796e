"""The simulators that no constant of the learner was chosen on. Keep it so."""

import numpy as np
from scipy import stats

from .solvers import Floats, about, final, over, states, summit, tridiagonal


@over((250, 450), (30, 55), (15e3, 35e3), (800, 2500), (15e4, 25e4), (4, 12), (0.03, 0.08))
def car_jolt(
    body: Floats,
    wheel: Floats,
    spring: Floats,
    damper: Floats,
    tyre: Floats,
    speed: Floats,
    height: Floats,
) -> Floats:
    """The greatest acceleration of a quarter of a car with a hardening spring, over a bump."""

    def force(s: Floats) -> Floats:
        travel = s[1] - s[0]
        return np.asarray(spring * travel * (1 + (travel / 0.07) ** 2) + damper * (s[3] - s[2]))

    def rate(t: float, s: Floats) -> list[Floats]:
        road = height * np.exp(-(((speed * t - 1.2) / 0.35) ** 2))
        return [s[2], s[3], force(s) / body, (tyre * (road - s[1]) - force(s)) / wheel]

    start = [0 * body, 0.0, 0.0, 0.0]
    return summit([np.abs(force(s)) / body for s in states(rate, start, 0.8, 400)])


@over((0.6, 0.8), (0.6, 0.9), (0.06, 0.1), (0.5, 0.9), (0, 0.2), (0.2, 0.5))
def neuron_recovery(
    a: Floats, b: Floats, slow: Floats, current: Floats, ripple: Floats, pace: Floats
) -> Floats:
    """The slow variable of FitzHugh and Nagumo's neuron, around its second spike."""

    def rate(t: float, s: Floats) -> list[Floats]:
        drive = current + ripple * np.sin(pace * t)
        return [s[0] - s[0] ** 3 / 3 - s[1] + drive, slow * (s[0] + a - b * s[1])]

    return final(rate, [0 * a - 1.2, -0.6], 45.0, 450)[1]


@over(*[(0.7, 1.3)] * 8, (0, 60))
def column_buckling(*inputs: Floats) -> Floats:
    """The critical load of a pinned column of eight diameters, on an elastic bed."""
    diameters, bed, cells = np.array(inputs[:-1]).T, inputs[-1], 24
    second = cells**2 * (2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1))
    second[0, 0] = second[-1, -1] = 3 * cells**2
    values, modes = np.linalg.eigh(second)
    root = modes * np.sqrt(values)
    bending = root.T * np.repeat(diameters**4, 3, axis=1)[:, None, :] @ root
    return np.linalg.eigvalsh(bending + bed[:, None, None] * np.diag(1 / values))[:, 0]


@over(about(40, 0.3), about(25, 0.4), (0.3, 0.9), stats.norm(800, 50), (0.05, 0.15), (0.3, 1))
def fin_tip(
    conductivity: Floats,
    film: Floats,
    emissivity: Floats,
    base: Floats,
    length: Floats,
    taper: Floats,
) -> Floats:
    """The temperature at the tip of a tapered fin that radiates, by Newton's method."""
    cells = 30
    thickness = 0.002 * (1 + (taper - 1) * np.linspace(0, 1, cells + 1)[:, None])
    links = conductivity * thickness * (cells / length) ** 2
    links[0], links[-1] = 2 * links[0], 0
    left, right, heat = links[:-1], links[1:], np.tile(base, (cells, 1))
    glow = 5.67e-8 * emissivity
    for _ in range(10):
        slope = 2 * (film + 4 * glow * heat**3)
        supply = slope * heat - 2 * (film * (heat - 300) + glow * (heat**4 - 300.0**4))
        supply[0] += left[0] * base
        heat = tridiagonal(-left, left + right + slope, -right, supply)
    return np.asarray(heat[-1])


@over(*[(0.15, 0.3)] * 12, (0.6, 1.4))
def water_network(*inputs: Floats) -> Floats:
    """The loss of head to the far corner of a grid of twelve pipes, with turbulent flow."""
    resistance, demand = 0.01 / np.array(inputs[:-1]).T ** 4.87, inputs[-1][:, None] * 0.02
    pipes = [(i, i + 1) for i in range(9) if i % 3 < 2] + [(i, i + 3) for i in range(6)]
    incidence = np.array([np.eye(9)[j] - np.eye(9)[i] for i, j in pipes])[:, 1:]
    flow = np.full(resistance.shape, 0.02)
    for _ in range(20):
        steep = resistance * (flow**2 + 1e-8) ** 0.426
        ease, rest = 1 / (1.852 * steep), flow * (1 - 1 / 1.852)
        system = incidence.T * ease[:, None, :] @ incidence
        loss = np.linalg.solve(system, (demand - rest @ incidence)[..., None])[..., 0]
        flow = rest + ease * (loss @ incidence.T)
    return loss[:, -1]


@over((0.3, 0.5), (0.5, 2), (15, 60), (0.35, 0.55), (0.05, 0.3), (0.01, 0.04), (10, 25), (20, 60))
def fermenter_yield(
    growth: Floats,
    half: Floats,
    inhibition: Floats,
    gain: Floats,
    seed: Floats,
    feed: Floats,
    sugar: Floats,
    poison: Floats,
) -> Floats:
    """The product of a fed batch, whose growth too much sugar or product inhibits."""

    def rate(t: float, s: Floats) -> list[Floats]:
        cells, food, product = s[0], np.maximum(s[1], 0), s[2]
        made = growth * food / (half + food + food**2 / inhibition) / (1 + product / poison) * cells
        thinning = feed / (1 + feed * t)
        return [
            made - thinning * cells,
            thinning * (100 - food) - made / gain,
            0.6 * made + 0.02 * cells - thinning * product,
        ]

    return final(rate, [seed, sugar, 0.0], 20.0, 1200)[2]


@over((1, 3), (0.2, 0.8), (0.8, 1.3), (1.5, 3), (0.3, 0.8), (0.1, 0.4), (1.4, 3))
def control_error(
    proportional: Floats,
    integral: Floats,
    gain: Floats,
    slow: Floats,
    quick: Floats,
    sensor: Floats,
    limit: Floats,
) -> Floats:
    """The integral of time times the squared error of a PI loop whose valve saturates."""

    def rate(t: float, s: Floats) -> list[Floats]:
        valve = limit * np.tanh((proportional * (1 - s[2]) + integral * s[3]) / limit)
        lags = (gain * valve - s[0]) / quick, (s[0] - s[1]) / slow, (s[1] - s[2]) / sensor
        return [*lags, 1 - s[2], t * (1 - s[1]) ** 2]

    return final(rate, [0 * gain, 0.0, 0.0, 0.0, 0.0], 20.0, 400)[4]


@over((2, 6), (0.9, 1.4), (-0.3, 0.3), (0.8, 1.5), (0, 2))
def tunnel_gap(barrier: Floats, width: Floats, tilt: Floats, mass: Floats, bump: Floats) -> Floats:
    """The gap between the two lowest levels of a particle in a double well."""
    x, k = np.linspace(-3.2, 3.2, 40), np.arange(1, 41)
    sines = np.sin(np.pi * np.outer(k, k) / 41) * np.sqrt(2 / 41)
    kinetic = sines * (np.pi * k / (41 * (x[1] - x[0]))) ** 2 / 2 @ sines
    well = barrier * ((x[:, None] / width) ** 2 - 1) ** 2 + tilt * x[:, None]
    well = well + bump * np.exp(-4 * (x[:, None] - 0.2) ** 2)
    levels = np.linalg.eigvalsh(kinetic / mass[:, None, None] + well.T[:, None] * np.eye(40))
    return levels[:, 1] - levels[:, 0]
