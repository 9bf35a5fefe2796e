"""The paper's checkable statements beside the measurements of a study, with computed verdicts."""

from typing import Any

import numpy as np
import pandas as pd

from .statements import Claim, every_claim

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


def judge(summaries: list[tuple[pd.DataFrame, dict[str, Any]]]) -> pd.DataFrame:
    """A claim is covered only by an experiment with the paper's settings and its grid points."""
    rows = []
    for claim in every_claim():
        measured, verdict = "", "not covered by this grid"
        for table, settings in summaries:
            if _is_papers(settings, claim.experiment) and (part := _rows(table, claim)) is not None:
                measured, verdict = claim.measure(part)
        rows.append((claim.claim, claim.paper, measured, verdict, claim.criterion))
    return pd.DataFrame(rows, columns=["claim", "paper", "measured", "verdict", "criterion"])


def _is_papers(settings: dict[str, Any], experiment: str) -> bool:
    gamma = np.array(settings["gamma"])
    wanted = _COMMON | SETTINGS[experiment]
    return all(settings.get(key) == value for key, value in wanted.items()) and np.allclose(
        gamma, 2.0 ** (-np.arange(len(gamma)) / 10), rtol=1e-13, atol=0
    )


def _rows(table: pd.DataFrame, claim: Claim) -> pd.DataFrame | None:
    if claim.d is None or claim.N is None:
        return table
    part = table[table.d.isin(claim.d) & table.N.isin(claim.N)]
    return part if len(part) == len(claim.d) * len(claim.N) else None
