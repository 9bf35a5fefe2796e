"""The paper's lemmas and theorems, each checked as an inequality wherever it applies."""

from collections.abc import Iterator

import pandas as pd
from scipy.stats import binom

from workflow.artifacts.files import read

from .data import load

FAILURES = 0.01  # what Lemma 2 allows with our K
STATEMENTS = {
    "cross": "Lemma 1: |A| <= N/2 at the theorems' M",
    "zero": "Lemma 1: 0 is alone in its fiber there",
    "fiber": "Lemma 1: the bound on R",
    "random": "Lemma 2: lambda_min >= (1 - t) S for 99% of the seeds",
    "curve_sums": "Lemma 6: the polynomial shifts' sums are at most t/(R - 1)",
    "curve_prime": "Lemma 6: their prime is at most that of the proof",
    "prime_sums": "Theorem 1: its primes' sums are at most t/(R - 1)",
    "prime_count": "Theorem 1: the bound on S",
    "capacity": "Lemma 7: the single lattice's prime is at least the capacity",
    "stable": "Remark 5: deterministic shifts have kappa <= (1 + t)/(1 - t)",
    "cai": "Remark 5: probabilistic shifts have kappa <= 2 R - 1",
    "linf": "Theorems 2 and 4: the maximum error is below its bound",
    "l2": "Theorems 3 and 4: the L2 error is below its bound",
    "l2_u": "Theorem 5: the L2 error of u is below its bound",
}


def check(paths: list[str]) -> pd.DataFrame:
    """From files of the rule `lemmas`, and summaries. A ratio above 1 breaks the inequality."""
    cases = pd.concat([part for path in paths for part in _cases(path)], ignore_index=True)
    cases["ratio"] = cases.value / cases.bound
    rows = []
    for name, statement in STATEMENTS.items():
        own = cases[cases.check == name]
        if own.empty:
            rows.append((statement, 0, 0, float("nan"), "", "not covered by this grid"))
            continue
        worst, held = own.loc[own.ratio.idxmax()], int((own.ratio <= 1 + 1e-9).sum())
        allowed = binom.ppf(0.99, len(own), FAILURES) if name in ("random", "cai") else 0
        closest = f"{worst.value:.4g} against {worst.bound:.4g} at d = {worst.d}, N = {worst.N}"
        verdict = "holds" if len(own) - held <= allowed else "fails"
        rows.append((statement, len(own), held, worst.ratio, closest, verdict))
    columns = ["claim", "cases", "held", "worst_ratio", "measured", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def _cases(path: str) -> Iterator[pd.DataFrame]:
    dataset = read(path, "summary")
    if dataset.attrs["kind"] == "lemmas":
        yield dataset.to_dataframe()
        return
    table, settings = load(path)
    sides = [(e, table[e], table[f"bound_{e}"]) for e in STATEMENTS if f"bound_{e}" in table]
    if settings["kind"] == "shift_counts":
        kappa = table[[f"condition_{s}" for s in ("adaptive", "polynomial", "single", "multi")]]
        sides += [
            ("stable", kappa.max(axis=1), (1 + settings["t"]) / (1 - settings["t"])),
            ("cai", table.condition_probabilistic, 2 * table.R - 1),
        ]
    for name, value, bound in sides:
        yield table[["d", "N"]].assign(check=name, value=value, bound=bound)
