"""What the paper says of its experiments, each statement with the way to measure it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from multishift._method.primes import nearest_prime

from . import verdicts as v
from .verdicts import Estimate, Measurement

Measure = Callable[[pd.DataFrame], Measurement]
COUNT_SIZES = [nearest_prime(2**e) for e in range(10, 21)]
ERROR_SIZES = [nearest_prime(2**e) for e in range(8, 19)]
TAIL = ERROR_SIZES[-4:]  # over which the slopes are fitted
LOW, HIGH = list(range(2, 10)), [10, 15, 20, 25, 30, 50]
_QUADRATIC = (
    "quadratic in log2 N",
    "it fits better than a N^b + c, by an F test at 5%; "
    "on longer grids, S has its slope within 10% or two standard errors",
)


COUNTS, CONDITION, GROWTH = "the numbers of shifts", "the condition numbers", "the growth of S"
BY_N, BY_M = "the error rates against N", "the error rates against M^(1/alpha)"
BY_COST, ALIASING = "the error rates against N S", "the cost of aliasing"
RECOVERY = "the recovery of the rate against N S"


class Claim(NamedTuple):
    """A statement about the rows at `d` and `N` of an experiment. None stands for any rows.

    If grids longer than the paper's bear on it, `long` has the paper's N that count beside theirs.
    """

    claim: str
    paper: str
    criterion: str
    experiment: str
    d: Sequence[int] | None
    N: Sequence[int] | None
    measure: Measure
    topic: str
    figure: str
    long: Sequence[int] | None = None


def every_claim() -> list[Claim]:
    """The claims, in the paper's order."""
    return [*_count_claims(), *_growth_claims(), *_error_claims()]


def expectations() -> Iterator[Claim]:
    """What the paper expects of large N. Only a study with longer grids lists these."""
    criterion = "within 5% or two standard errors of what S ~ (log N)^2 leaves, or steeper"
    errors = ("f1", "l2", "L2 error"), ("Poisson", "relative_l2_f", "error of f")
    shifts = ("", "the paper's"), (", compact", "compact")
    for (name, y, error), d, (kind, whose) in itertools.product(errors, (2, 4), shifts):
        text = f"{name}: slope of the {error} at d = {d} against N S, with {whose} shifts"
        at, topic = (name + kind, [d], TAIL), f"{RECOVERY} with {whose} shifts"
        paper = "nears that against N"
        yield Claim(text, paper, criterion, *at, partial(_recovers, y), topic, "long_errors", [])


def _equals(column: str, value: int) -> Measure:
    return lambda t: (str(t[column].item()), v.of_fact(t[column].item() == value))


def _greatest(column: str, holds: Callable[[float], bool]) -> Measure:
    return lambda t: (f"at most {t[column].max():.4g}", v.of_fact(holds(t[column].max())))


def _share(holds: Callable[[pd.DataFrame], Any]) -> Measure:
    return lambda t: (f"at {holds(t).sum()} of {len(t)} grid points", v.of_fact(holds(t).all()))


def _grows(column: str, sizes: Sequence[int], t: pd.DataFrame) -> Measurement:
    own, further = ((part.N, part[column]) for part in (t[t.N.isin(sizes)], t[~t.N.isin(sizes)]))
    return v.of_forecast(own, further, 0.1) if len(further[0]) else v.of_quadratic_growth(*own)


def _near(x: str, y: str, stated: float, within: float) -> Measure:
    """`x` is a formula in the columns."""

    def measure(table: pd.DataFrame) -> Measurement:
        found = v.rate(table.eval(x), table[y])
        return str(found), v.of_slope(found, stated, within)

    return measure


def _within(share: float) -> str:
    return f"within {share:.0%} or two standard errors"


def _count_claims() -> Iterator[Claim]:
    top, at = COUNT_SIZES[-1:], "at d = 50, N = 1048573"

    def saving(t: pd.DataFrame) -> Measurement:
        ratio = (t.S_probabilistic / t.S_adaptive).item()
        return f"{ratio:.1f} times", v.of_fact(ratio >= 20)

    def switch(t: pd.DataFrame) -> Measurement:
        found = [
            f"{name} at d = {', '.join(map(str, part.d))}" for name, part in t.groupby("strategy")
        ]
        stated = np.where(t.d < 10, "polynomial", "single")
        return "; ".join(found), v.of_fact((t.strategy == stated).all())

    def least(t: pd.DataFrame) -> Any:
        return t.S_adaptive <= t[["S_polynomial", "S_single", "S_multi"]].min(axis=1)

    def ordered(t: pd.DataFrame) -> Any:
        return (t.S_adaptive < t.S_simplified) & (t.S_simplified < t.S_probabilistic)

    def counts(
        claim: str,
        paper: str,
        criterion: str,
        *at: Any,
        topic: str = COUNTS,
        figure: int = 1,
        long: Any = None,
    ) -> Claim:
        d, N, measure = at
        return Claim(
            claim, paper, criterion, "counts", d, N, measure, topic, f"figure_{figure}", long
        )

    compared, stable = partial(counts, figure=2), partial(counts, figure=2, topic=CONDITION)
    kappa, every, single = (
        "condition_adaptive",
        "at every grid point",
        "Slope of single-lattice S at d = 2",
    )
    yield compared(f"Adaptive S {at}", "107", "equal", [50], top, _equals("S_adaptive", 107))
    text = f"Probabilistic S {at}", "2198", "equal"
    yield compared(*text, [50], top, _equals("S_probabilistic", 2198))
    yield compared(f"Saving in samples {at}", "20 times", "at least 20", [50], top, saving)
    text = "Polynomial S at d = 2", "below 30", "at every N"
    yield counts(*text, [2], COUNT_SIZES, _greatest("S_polynomial", lambda S: S < 30), long=[])
    text = "Condition number for d < 10 at the largest N", "about 2.6", "the greatest is within 0.1"
    yield stable(*text, LOW, top, _greatest(kappa, lambda k: abs(k - 2.6) <= 0.1))
    text = "Condition number anywhere", "at most 39", every
    yield stable(*text, None, None, _greatest(kappa, lambda k: k <= 39), long=[])
    text = "Condition number for d >= 10 at the largest N", "1", "within 1e-9"
    yield stable(*text, HIGH, top, _greatest(kappa, lambda k: k <= 1 + 1e-9))
    text = "Winning strategy at the largest N", "polynomial for d < 10, then single", "at every d"
    yield counts(*text, LOW + HIGH, top, switch)
    text = "Adaptive S is the least of the strategies", "always", every
    yield counts(*text, None, None, _share(least), long=[])
    text = "Adaptive S < simplified S < probabilistic S at d = 50", "always", "at every N"
    yield compared(*text, [50], COUNT_SIZES, _share(ordered), long=[])
    text = f"{single}, N up to 2^18", "0.5", _within(0.1)
    yield counts(*text, [2], COUNT_SIZES[:9], _near("N", "S_single", 0.5, 0.1))
    text, late = (f"{single}, N from 2^18", "about 1", _within(0.25)), COUNT_SIZES[8:]
    yield counts(*text, [2], late, _near("N", "S_single", 1, 0.25), long=late)
    text = "Growth of single-lattice S at d = 50", *_QUADRATIC
    grows = partial(_grows, "S_single", COUNT_SIZES)
    yield counts(*text, [50], COUNT_SIZES, grows, topic=GROWTH, long=COUNT_SIZES)


def _growth_claims() -> Iterator[Claim]:
    def steeper(t: pd.DataFrame) -> Measurement:
        low, high = (v.curvature(part.N, part.S) for _, part in t.groupby("d"))
        return f"{low} at d = 2, {high} at d = 4", v.of_order(low, high)

    def transition(t: pd.DataFrame) -> Measurement:
        wins = (t.strategy == np.where(t.d == 2, "polynomial", "single")).groupby(t.d)
        (first, second), (low, high) = wins.sum(), wins.size()
        text = f"polynomial at {first} of {low} N, then single at {second} of {high}"
        return text, v.of_fact(wins.mean().min() > 0.5)

    for (name, figure), d in itertools.product([("f1", 3), ("Poisson", 5)], (2, 4)):
        text, at = (f"{name}: growth of S at d = {d}", *_QUADRATIC), (name, [d], ERROR_SIZES)
        grows = partial(_grows, "S", ERROR_SIZES)
        yield Claim(*text, *at, grows, GROWTH, f"figure_{figure}", ERROR_SIZES)
    at = "f1", [2, 4], ERROR_SIZES
    text = "f1: quadratic coefficient of S", "larger at d = 4", "by two standard errors"
    yield Claim(*text, *at, steeper, COUNTS, "figure_3", ERROR_SIZES)
    text = "f1: winning strategy at d = 2 and 4", "polynomial, then single", "at over half of the N"
    yield Claim(*text, *at, transition, COUNTS, "figure_3", [])


def _steepens(y: str, t: pd.DataFrame) -> Measurement:
    before, after = (v.rate(part.N, part[y]) for part in (t[:4], t[4:]))
    return f"{before}, then {after}", v.of_order(after, before)


def _dragged(y: str, optimal: float, t: pd.DataFrame) -> Measurement:
    found = v.rate(t.N * t.S, t[y])
    return str(found), v.of_order(Estimate(optimal, 0), found).replace(v.DIFFERS, v.FASTER)


def _recovers(y: str, t: pd.DataFrame) -> Measurement:
    """If S grew as the paper says, its share of the slope would be that of (log N)^2."""
    found, own = v.rate(t.N * t.S, t[y]), v.rate(t.N, t[y])
    left = own.value / (1 + v.rate(t.N, np.log(t.N) ** 2).value)
    verdict = v.of_slope(found, left, 0.05).replace(v.FASTER, v.REPRODUCED)
    return f"{found}; {own.value:.2f} against N, of which (log N)^2 leaves {left:.2f}", verdict


def _at_truncation(y: str, t: pd.DataFrame) -> Measurement:
    exact = t[y.replace("l2", "truncation")]
    ratio, found, own = t[y] / exact, v.rate(t.N, t[y]), v.rate(t.N, exact)
    text = f"{ratio.min():.2f} to {ratio.max():.2f} times it; its slope is {own}"
    return text, v.of_slope(found, own.value, 0.05)


def _of_maximum(y: str, t: pd.DataFrame) -> Measurement:
    """The paper shows no such experiment, so it states no slope against N."""
    text, verdict = _near("M ** (1 / 1.5)", y, -1, 0.05)(t)
    return f"{text}, and {v.rate(t.N, t[y])} against N", verdict


def _error_claims() -> Iterator[Claim]:
    """The paper says "perfectly align" of slopes against N, and "approximately" of the rest."""
    trend = "steeper than over the four N before, by two standard errors"
    for name, alpha, y, error, rate in [
        ("f1", 2.5, "l2", "L2 error", -2.5),
        ("f1", 2.5, "linf", "maximum error", -2.0),
        ("Poisson", 1.5, "relative_l2_f", "error of f", -1.5),
        ("Poisson", 1.5, "relative_l2_u", "error of u", -1.5),
    ]:
        figure = "figure_4" if name == "f1" else "figure_6"
        for d, share in (2, 0.75), (4, 0.5):
            slope, at = f"{name}: slope of the {error} at d = {d} against", (name, [d], TAIL)
            if (name, d) != ("f1", 4):  # there the paper says only that it tends to the rate
                text = f"{slope} N", f"{rate:g}", _within(0.05)
                yield Claim(*text, *at, _near("N", y, rate, 0.05), BY_N, figure, [])
            if d == 4:
                text = f"{slope} N, as N grows", f"steepens toward {rate:g}", trend
                eight = name, [4], ERROR_SIZES[-8:]
                yield Claim(*text, *eight, partial(_steepens, y), BY_N, figure, TAIL)
            text = f"{slope} M^(1/alpha)", f"{rate:g} in the proofs", _within(0.05)
            yield Claim(*text, *at, _near(f"M ** {1 / alpha}", y, rate, 0.05), BY_M, figure, [])
            if name == "f1":
                text = f"{slope} N S", f"about {share * rate:g}", _within(0.1)
                measure = _near("N * S", y, share * rate, 0.1)
            else:
                text = f"{slope} N S", f"shallower than {rate:g}", "by two standard errors"
                measure = partial(_dragged, y, rate)
            yield Claim(*text, *at, measure, BY_COST, figure, [])
            if y in ("l2", "relative_l2_f"):
                subject = f"{name}: the {error} at d = {d} beside the exact truncation error"
                text = subject, "aliasing costs no rate", f"slopes against N {_within(0.05)}"
                yield Claim(*text, *at, partial(_at_truncation, y), ALIASING, figure, [])
    for (y, of), d in itertools.product([("linf", "f"), ("linf_u", "u")], (2, 4)):
        subject = f"Poisson: slope of the maximum error of {of} at d = {d} against M^(1/alpha)"
        text = subject, "-1 in the proofs", _within(0.05)
        yield Claim(*text, "Poisson", [d], TAIL, partial(_of_maximum, y), BY_M, "figure_6", [])
    text = "Poisson: the error of u is below that of f", "always", "at every grid point"
    below = _share(lambda t: t.relative_l2_u < t.relative_l2_f)
    yield Claim(*text, "Poisson", None, None, below, BY_N, "figure_6", [])
