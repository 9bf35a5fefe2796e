"""The paper's checkable statements, each with a measurement and a computed verdict."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from multishift._core.primes import nearest_prime

from .data import quadratic, slope

Measurement = tuple[str, Any]  # what was measured, and whether it bears the paper out
COUNT_SIZES = [nearest_prime(2**e) for e in range(10, 21)]
ERROR_SIZES = [nearest_prime(2**e) for e in range(8, 19)]
LOW, HIGH = [2, 3, 4, 5], [10, 15, 20, 25, 30, 50]
_COMMON = {"t": 0.95, "M": "bisect", "strategy": "adaptive", "bounds": [0, 1]}
SETTINGS = {
    "counts": {"kind": "shift_counts", "alpha": 1},
    "f1": {"alpha": 2.5, "basis": "fourier", "target": "workflow.functions.f1:f1"},
    "Poisson": {
        "kind": "poisson",
        "alpha": 1.5,
        "target": "workflow.functions.poisson:poisson_source",
    },
}


class Claim(NamedTuple):
    """A statement about the rows at `d` and `N` of an experiment. None stands for any rows."""

    claim: str
    paper: str
    criterion: str
    experiment: str
    d: Sequence[int] | None
    N: Sequence[int] | None
    measure: Callable[[pd.DataFrame], Measurement]


def judge(summaries: list[tuple[pd.DataFrame, dict[str, Any]]]) -> pd.DataFrame:
    """A claim is covered only by an experiment with the paper's settings and its grid points."""
    rows = []
    for claim in [*_count_claims(), *_growth_claims(), *_slope_claims()]:
        measured, verdict = "", "not covered by this grid"
        for table, settings in summaries:
            if _is_papers(settings, claim.experiment) and (part := _rows(table, claim)) is not None:
                measured, holds = claim.measure(part)
                verdict = "reproduced" if holds else "differs"
        rows.append((claim.claim, claim.paper, measured, verdict, claim.criterion))
    return pd.DataFrame(rows, columns=["claim", "paper", "measured", "verdict", "criterion"])


def _is_papers(settings: dict[str, Any], experiment: str) -> bool:
    gamma = np.array(settings["gamma"])
    wanted = _COMMON | SETTINGS[experiment]
    return all(settings[key] == value for key, value in wanted.items()) and np.allclose(
        gamma, 2.0 ** (-np.arange(len(gamma)) / 10), rtol=1e-13, atol=0
    )


def _rows(table: pd.DataFrame, claim: Claim) -> pd.DataFrame | None:
    if claim.d is None or claim.N is None:
        return table
    part = table[table.d.isin(claim.d) & table.N.isin(claim.N)]
    return part if len(part) == len(claim.d) * len(claim.N) else None


def _equals(column: str, value: int) -> Callable[[pd.DataFrame], Measurement]:
    return lambda t: (str(t[column].item()), t[column].item() == value)


def _greatest(column: str, holds: Callable[[float], bool]) -> Callable[[pd.DataFrame], Measurement]:
    return lambda t: (f"at most {t[column].max():.4g}", holds(t[column].max()))


def _share(holds: Callable[[pd.DataFrame], Any]) -> Callable[[pd.DataFrame], Measurement]:
    return lambda t: (f"at {holds(t).sum()} of {len(t)} grid points", holds(t).all())


def _fit(column: str) -> Callable[[pd.DataFrame], Measurement]:
    def measure(table: pd.DataFrame) -> Measurement:
        (a, b, c), quality = quadratic(table.N, table[column])
        return f"{a:.2f} L^2 {b:+.1f} L {c:+.0f}, R^2 = {quality:.3f}", quality >= 0.9

    return measure


def _rate(table: pd.DataFrame, column: str, total: bool = False) -> float:
    return slope(table.N * (table.S if total else 1), table[column])


def _near(
    column: str, total: bool, rate: float, within: float
) -> Callable[[pd.DataFrame], Measurement]:
    def measure(table: pd.DataFrame) -> Measurement:
        found = _rate(table, column, total)
        return f"{found:.2f}", abs(found / rate - 1) <= within

    return measure


def _count_claims() -> Iterator[Claim]:
    top, at = COUNT_SIZES[-1:], "at d = 50, N = 1048573"

    def saving(t: pd.DataFrame) -> Measurement:
        ratio = (t.S_probabilistic / t.S_adaptive).item()
        return f"{ratio:.1f} times", ratio >= 20

    def switch(t: pd.DataFrame) -> Measurement:
        found = [
            f"{name} at d = {', '.join(map(str, part.d))}" for name, part in t.groupby("strategy")
        ]
        return "; ".join(found), (t.strategy == np.where(t.d < 10, "polynomial", "single")).all()

    def least(t: pd.DataFrame) -> Any:
        return t.S_adaptive <= t[["S_polynomial", "S_single", "S_multi"]].min(axis=1)

    def ordered(t: pd.DataFrame) -> Any:
        return (t.S_adaptive < t.S_simplified) & (t.S_simplified < t.S_probabilistic)

    kappa, fitted = "condition_adaptive", "quadratic in L = log2 N"
    for claim, paper, criterion, d, N, measure in [
        (f"Adaptive S {at}", "107", "equal", [50], top, _equals("S_adaptive", 107)),
        (f"Probabilistic S {at}", "2198", "equal", [50], top, _equals("S_probabilistic", 2198)),
        (f"Saving in samples {at}", "20 times", "at least 20", [50], top, saving),
        (
            "Polynomial S at d = 2",
            "below 30",
            "at every N",
            [2],
            COUNT_SIZES,
            _greatest("S_polynomial", lambda S: S < 30),
        ),
        (
            "Condition number for d < 10 at the largest N",
            "about 2.6",
            "the greatest is within 0.1",
            LOW,
            top,
            _greatest(kappa, lambda k: abs(k - 2.6) <= 0.1),
        ),
        (
            "Condition number anywhere",
            "at most 39",
            "at every grid point",
            None,
            None,
            _greatest(kappa, lambda k: k <= 39),
        ),
        (
            "Condition number for d >= 10 at the largest N",
            "1",
            "within 1e-9",
            HIGH,
            top,
            _greatest(kappa, lambda k: k <= 1 + 1e-9),
        ),
        (
            "Winning strategy at the largest N",
            "polynomial for d < 10, then single",
            "at every d",
            LOW + HIGH,
            top,
            switch,
        ),
        (
            "Adaptive S is the least of the strategies",
            "always",
            "at every grid point",
            None,
            None,
            _share(least),
        ),
        (
            "Adaptive S < simplified S < probabilistic S at d = 50",
            "always",
            "at every N",
            [50],
            COUNT_SIZES,
            _share(ordered),
        ),
        (
            "Slope of single-lattice S at d = 2, N up to 2^18",
            "0.5",
            "within 10%",
            [2],
            COUNT_SIZES[:9],
            _near("S_single", False, 0.5, 0.1),
        ),
        (
            "Slope of single-lattice S at d = 2, N from 2^18",
            "about 1",
            "within 25%",
            [2],
            COUNT_SIZES[8:],
            _near("S_single", False, 1, 0.25),
        ),
        (
            "Growth of single-lattice S at d = 50",
            fitted,
            "R^2 >= 0.9",
            [50],
            COUNT_SIZES,
            _fit("S_single"),
        ),
    ]:
        yield Claim(claim, paper, criterion, "counts", d, N, measure)


def _growth_claims() -> Iterator[Claim]:
    def steeper(t: pd.DataFrame) -> Measurement:
        low, high = (quadratic(part.N, part.S)[0][0] for _, part in t.groupby("d"))
        return f"{low:.2f} at d = 2, {high:.2f} at d = 4", high > low

    def transition(t: pd.DataFrame) -> Measurement:
        wins = (t.strategy == np.where(t.d == 2, "polynomial", "single")).groupby(t.d).sum()
        text = f"polynomial at {wins[2]}, then single at {wins[4]} of {len(ERROR_SIZES)} N"
        return text, 2 * wins.min() > len(ERROR_SIZES)

    for name in ("f1", "Poisson"):
        for d in (2, 4):
            text = f"{name}: growth of S at d = {d}", "quadratic in L = log2 N", "R^2 >= 0.9"
            yield Claim(*text, name, [d], ERROR_SIZES, _fit("S"))
    text = "f1: quadratic coefficient of S", "larger at d = 4", "larger"
    yield Claim(*text, "f1", [2, 4], ERROR_SIZES, steeper)
    text = "f1: winning strategy from d = 2 to d = 4", "polynomial, then single", "at most N"
    yield Claim(*text, "f1", [2, 4], ERROR_SIZES, transition)


def _slope_claims() -> Iterator[Claim]:
    """The paper says "perfectly align" of slopes against N, and "approximately" of the rest."""
    tail = ERROR_SIZES[-4:]

    def accelerates(column: str) -> Callable[[pd.DataFrame], Measurement]:
        def measure(t: pd.DataFrame) -> Measurement:
            before, after = _rate(t[:4], column), _rate(t[4:], column)
            return f"{before:.2f}, then {after:.2f}", after < before

        return measure

    def dragged(column: str) -> Callable[[pd.DataFrame], Measurement]:
        def measure(t: pd.DataFrame) -> Measurement:
            total, alone = _rate(t, column, True), _rate(t, column)
            return f"{total:.2f}, and {alone:.2f} against N", total > alone

        return measure

    for name, column, error, rate in [
        ("f1", "l2", "L2 error", -2.5),
        ("f1", "linf", "maximum error", -2.0),
        ("Poisson", "relative_l2_f", "error of f", -1.5),
        ("Poisson", "relative_l2_u", "error of u", -1.5),
    ]:
        for d, share in (2, 0.75), (4, 0.5):
            subject = f"{name}: slope of the {error} at d = {d} against N"
            paper = f"tends to {rate:g}" if (name, d) == ("f1", 4) else f"{rate:g}"
            yield Claim(
                subject, paper, "within 5%", name, [d], tail, _near(column, False, rate, 0.05)
            )
            if name == "f1":
                text = f"{subject} S", f"about {share * rate:g}", "within 10%"
                yield Claim(*text, name, [d], tail, _near(column, True, share * rate, 0.1))
            else:
                text = f"{subject} S", "shallower than against N", "shallower"
                yield Claim(*text, name, [d], tail, dragged(column))
        text = (
            f"{name}: the {error} at d = 4 falls faster as N grows",
            "yes",
            "steeper over the last four N than the four before",
        )
        yield Claim(*text, name, [4], ERROR_SIZES[-8:], accelerates(column))
    text = "Poisson: the error of u is below that of f", "always", "at every grid point"
    yield Claim(*text, "Poisson", None, None, _share(lambda t: t.relative_l2_u < t.relative_l2_f))
