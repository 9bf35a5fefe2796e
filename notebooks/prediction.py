"""How many shifts the polynomial curve needs at d = 2.

The cross holds (k, 0) up to K1 and (0, k) up to K2, so a dual vector h with |h1| <= K1 and
|h2| <= K2 is a difference within a fiber. If h is p times a dual vector, every phase of the curve
modulo p is 0, and the prime p fails. Minkowski's theorem gives a dual vector of which
sqrt(K1 K2 / N) multiples fit, whatever the generating vector.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from multishift._method.frequencies.cross import cross_radius, unit_costs
from multishift._method.primes import primes_from
from multishift._method.space.space import Space

COLUMNS = ["alpha", "N", "R", "least_multiples", "multiples", "predicted", "S"]


def multiples(space: Space, N: int, g: int, M: float) -> tuple[float, float]:
    """Minkowski's bound on how many multiples of a dual vector of (1, g) fit, and their number."""
    K1, K2 = np.ceil(cross_radius(space, M) / unit_costs(space)) - 1
    h2 = np.arange(1, min(int(K2), N - 1) + 1)
    h1 = np.minimum(h2 * g % N, -h2 * g % N)
    return math.sqrt(K1 * K2 / N), float(np.minimum(K1 / h1, K2 / h2).max(initial=0))


def predicted(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """The first prime that is left, for each row of a summary with the curve's S at d = 2."""
    counts, found = "S_polynomial" in rows, []
    for row in rows[
        (rows.d == 2) & (counts | (rows.strategy == "polynomial")) & (rows.R > 1)
    ].itertuples():
        space = Space(2, settings["alpha"], settings["gamma"][:2])
        least, most = multiples(space, row.N, int(row.g.split()[1]), row.M)
        first = next(primes_from(max(math.floor(most) + 1, row.R + counts)))
        found.append(
            (space.alpha, row.N, row.R, least, most, first, row.S_polynomial if counts else row.S)
        )
    return pd.DataFrame(found, columns=COLUMNS)


def predictions(summaries: list[tuple[pd.DataFrame, dict[str, Any]]]) -> pd.DataFrame:
    """The predictions for all experiments."""
    parts = [predicted(*each).assign(case=each[1]["name"]) for each in summaries]
    return pd.concat([part for part in parts if len(part)] or parts)[["case", *COLUMNS]]
