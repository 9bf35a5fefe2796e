"""Probabilities of failure on published problems, against OpenTURNS' FORM and subset sampling.

All but the truss are those of UQTestFuns. Tuning used otbenchmark's numbered problems, whose
RP14 is the shaft, so only the other eight count as unseen.
"""

import contextlib
import importlib.util
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import multishift as ms
from workflow.arrays import Array
from workflow.worker.usage import peak_mb

# Each with the name of its function and of its inputs there. Failure is a value below 0.
PROBLEMS = {
    "four-branch system": ("FourBranch", None),
    "nonlinear oscillator": ("UndampedOscillator", None),
    "damped oscillator": ("RSDampedOscillator", None),
    "damped oscillator, stronger spring": ("RSDampedOscillator", "DerKiureghian1990c"),
    "speed reducer shaft": ("RSSpeedReducerShaft", None),
    "cantilever": ("CantileverBeam2D", None),
    "Gayton's hat": ("GaytonHat", None),
    "cracked pipe": ("RSCircularPipeCrack", None),
    "23-bar truss": None,
}
GOAL = 0.07  # the median relative error at which the methods' runs are compared
TRIALS = 10
_BUDGETS = 24, 34, 48, 68, 96, 136, 192, 272, 384
_LADDER_TRIALS, _SUBSET_TRIALS = 3, 40
_REFERENCE = 8, 2**20  # scrambles, and points of each

Margin = Callable[[Array], Array]  # of normal scores


def _truss() -> tuple[Margin, list[Any]]:
    """Lee and Kwak's (Struct. Saf. 28, 2006), which fails at a sag of 12 cm. By virtual work."""
    nodes, loads = np.arange(2.0, 24, 2), np.arange(2.0, 24, 4)[:, None]
    moments = np.minimum(nodes, loads) * (24 - np.maximum(nodes, loads)) / 24
    middles = np.arange(1.0, 24, 2)
    shears: Array = (middles < loads) - loads / 24
    chords, diagonals = moments @ np.minimum(nodes, 24 - nodes) / 2, shears @ np.sign(12 - middles)
    spread, scale = math.log(1.01) ** 0.5, 7500 * 6**0.5 / math.pi
    laws = [stats.lognorm(spread, scale=mean / 1.01**0.5) for mean in (2.1e11, 2.1e11, 2e-3, 1e-3)]
    laws += [stats.gumbel_r(5e4 - np.euler_gamma * scale, scale)] * 6

    def margin(x: Array) -> Array:
        stiff, sloping, p = x[:, 0] * x[:, 2], x[:, 1] * x[:, 3], x[:, 4:]
        return np.asarray(0.12 - p @ chords / stiff - 8**0.5 * p @ diagonals / sloping)

    return margin, laws


def problem(name: str) -> tuple[Margin, list[Any]]:
    """Its function of physical points, and its distributions."""
    known = PROBLEMS[name]
    if not known:
        return _truss()
    from workflow.suite.case import Case

    case = Case(known[0], known[1], test_points=16)
    return case, case.laws


def _of_scores(f: Margin, laws: list[Any]) -> Margin:
    def quantiles(law: Any, z: Array) -> Array:
        tail = stats.norm.sf(np.minimum(np.abs(z), 8))
        return np.asarray(np.where(z > 0, law.isf(tail), law.ppf(tail)))

    return lambda z: f(np.column_stack(list(map(quantiles, laws, z.T))))


def reference(g: Margin, d: int) -> tuple[float, float]:
    """With its relative standard error, from Sobol points of a wider normal distribution.

    That is centred on the failures in a first sample.
    """
    wide, centre, found = 1 + 2 / d**0.5, np.zeros(d), []
    for seed in range(1 + _REFERENCE[0]):
        u = stats.norm.ppf(stats.qmc.Sobol(d, seed=seed, bits=52).random(_REFERENCE[1]))
        z = centre + wide * u
        weights = wide**d * np.exp((u**2 - z**2).sum(axis=1) / 2) * (g(z) < 0)
        if seed:
            found.append(weights.mean())
        else:
            centre = weights @ z / weights.sum()
    return float(np.mean(found)), float(stats.sem(found) / np.mean(found))


def _trial(f: Margin, laws: list[Any], budget: int, number: int) -> Any:
    """The method is deterministic, so each trial has one run fewer, and its inputs shuffled."""
    order = np.random.default_rng(number).permutation(len(laws))
    shuffled, back = [laws[j] for j in order], np.argsort(order)
    fit = ms.surrogate(
        lambda x: f(x[:, back]), shuffled, budget - number, adaptive=True, threshold=0
    )
    return fit.probability(below=0)


def against_peers(name: str) -> dict[str, Any]:
    """`runs` are those at which the median error first meets the goal."""
    warnings.simplefilter("ignore")
    f, laws = problem(name)
    g, budget = _of_scores(f, laws), max(120, 20 * len(laws))
    true, doubt = reference(g, len(laws))
    p, low, high = np.array([_trial(f, laws, budget, k) for k in range(TRIALS)]).T

    def enough(runs: int) -> bool:
        found = np.array([_trial(f, laws, runs, k).p for k in range(_LADDER_TRIALS)])
        return bool(np.median(np.abs(found / true - 1)) <= GOAL)

    return {
        "d": len(laws),
        "reference": true,
        "reference_error": doubt,
        "budget": budget,
        "error": float(np.median(np.abs(p / true - 1))),
        "covered": int(np.count_nonzero((low <= true) & (true <= high))),
        "width": float(np.median(high - low) / true),
        "runs": next(filter(enough, _BUDGETS), None),
        **(_peers(g, len(laws), true) if importlib.util.find_spec("openturns") else {}),
        "peak_mb": peak_mb(),
    }


def _peers(g: Margin, d: int, true: float) -> dict[str, Any]:
    """FORM counts with the cheaper of two optimisers that ends near the better one's result."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    calls, unit = [0], abs(g(np.zeros((1, d)))[0])  # the optimisers want values of about 1

    def counted(z: Any) -> Array:
        calls[0] += len(z)
        return np.asarray(g(np.array(z))[:, None] / unit)

    def event() -> Any:
        calls[0], f = 0, ot.PythonFunction(d, 1, func_sample=counted)
        f.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-5, f.getEvaluation()))
        vector = ot.CompositeRandomVector(f, ot.RandomVector(ot.Normal(d)))
        return ot.ThresholdEvent(vector, ot.Less(), 0.0)

    forms = []
    for solver in ot.AbdoRackwitz(), ot.Cobyla():
        solver.setMaximumCallsNumber(5000)
        for kind in "Absolute", "Relative", "Residual", "Constraint":
            getattr(solver, f"setMaximum{kind}Error")(1e-3)
        solver.setStartingPoint(np.linspace(0.01, 0.02, d))  # off any ridge of symmetry
        with contextlib.suppress(Exception):  # it did not converge
            form = ot.FORM(solver, event())
            form.run()
            forms.append((abs(form.getResult().getEventProbability() / true - 1), calls[0]))
    least = min((error for error, _ in forms), default=0)
    runs, missed = min(((n, e) for e, n in forms if e < least + 0.01), default=(None, None))
    ot.RandomGenerator.SetSeed(0)
    for size in (100 * round(5 * 2 ** (k / 2)) for k in range(17)):
        trials = []
        for _ in range(_SUBSET_TRIALS):
            subset = ot.SubsetSampling(event(), 2.0, 0.1)
            subset.setBlockSize(size // 10)  # one step of each chain, so that chains grow
            subset.setMaximumOuterSampling(10)
            with contextlib.suppress(TypeError):  # its estimate of the variance came out negative
                subset.run()
                p = subset.getResult().getProbabilityEstimate()
                trials.append((abs(p / true - 1), calls[0]))
        medians = np.median(trials, axis=0)
        if medians[0] <= GOAL:
            break
    subset_runs = int(medians[1]) if medians[0] <= GOAL else None
    return {"form_runs": runs, "form_error": missed, "subset_runs": subset_runs}


def against_fit(name: str) -> dict[str, Any]:
    """The processor time of a probability of 1e-6, and that of the fit to 200 runs."""
    warnings.simplefilter("ignore")
    f, laws = problem(name)
    design = ms.Design.from_inputs(laws, 200)
    values = f(design.points())
    first = design.fit(values)  # compiles
    threshold = first.quantile(1e-6)
    first.interval(design.points())
    start = time.process_time()
    fit = design.fit(values)
    middle = time.process_time()
    fit.probability(below=threshold)
    seconds = time.process_time() - middle
    return {"seconds": seconds, "baseline": middle - start, "peak_mb": peak_mb()}
