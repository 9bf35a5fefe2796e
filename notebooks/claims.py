"""The paper's checkable statements beside the measurements of a study, with computed verdicts."""

from typing import Any

import numpy as np
import pandas as pd

from multishift._method.primes import nearest_prime

from .statements import COUNT_SIZES, ERROR_SIZES, Claim, every_claim, expectations

_COMMON = {"t": 0.95, "M": "bisect", "strategy": "adaptive", "bounds": [0, 1]}
SETTINGS = {
    "counts": {"kind": "shift_counts", "alpha": 1},
    "f1": {"alpha": 2.5, "basis": "fourier", "target": "workflow.functions.f1:f1"},
    "Poisson": {
        "kind": "poisson",
        "alpha": 1.5,
        "target": "workflow.functions.poisson:poisson_source",
        "solution": "workflow.functions.poisson:poisson_solution",
    },
}
SETTINGS |= {
    f"{name}, compact": SETTINGS[name] | {"strategy": "compact"} for name in ("f1", "Poisson")
}
UNCOVERED = "not covered by this grid"
_DOUBLINGS = [nearest_prime(2**e) for e in range(8, 25)]
_FEWEST = 4  # further doublings of N that make a long grid, as many as the paper's slopes have
Summaries = list[tuple[pd.DataFrame, dict[str, Any]]]


def judge(summaries: Summaries) -> pd.DataFrame:
    """A claim is covered by the first experiment with the paper's settings and its grid points.

    Grids that go on past the paper's give a second verdict, beside that on its own.
    """
    further = [claim for claim in expectations() if _judged(summaries, claim, _long_rows)]
    rows = []
    for claim in [*every_claim(), *further]:
        own = _judged(summaries, claim, _rows) or ("", UNCOVERED)
        long = _judged(summaries, claim, _long_rows) or ("", "")
        rows.append((*claim[:2], *own, *long, claim.criterion, claim.topic, claim.figure))
    verdicts = "measured", "verdict", "long_measured", "long_verdict"
    table = pd.DataFrame(
        rows, columns=["claim", "paper", *verdicts, "criterion", "topic", "figure"]
    )
    return table if any(table.long_verdict) else table.drop(columns=list(verdicts[2:]))


def _judged(summaries: Summaries, claim: Claim, select: Any) -> tuple[str, str] | None:
    for table, settings in summaries:
        part = select(table, claim) if _is_papers(settings, claim.experiment) else None
        if part is not None:
            return claim.measure(part)
    return None


def _is_papers(settings: dict[str, Any], experiment: str) -> bool:
    gamma = np.array(settings["gamma"])
    wanted = _COMMON | SETTINGS[experiment]
    return all(settings.get(key) == value for key, value in wanted.items()) and np.allclose(
        gamma, 2.0 ** (-np.arange(len(gamma)) / 10), rtol=1e-13, atol=0
    )


def _last(claim: Claim) -> int:
    """The paper's greatest N."""
    return (COUNT_SIZES if claim.experiment == "counts" else ERROR_SIZES)[-1]


def _rows(table: pd.DataFrame, claim: Claim) -> pd.DataFrame | None:
    if claim.d is None or claim.N is None:
        part = table[table.N.le(_last(claim))]
        return part if len(part) else None
    part = table[table.d.isin(claim.d) & table.N.isin(claim.N)]
    return part if len(part) == len(claim.d) * len(claim.N) else None


def _long_rows(table: pd.DataFrame, claim: Claim) -> pd.DataFrame | None:
    if claim.long is None:
        return None
    sizes = [N for N in _DOUBLINGS if _last(claim) < N]
    needed = claim._replace(d=claim.d or sorted(set(table.d)), N=[*claim.long, *sizes[:_FEWEST]])
    if _rows(table, needed) is None:
        return None
    return table[table.d.isin(needed.d) & table.N.isin([*claim.long, *sizes])]
