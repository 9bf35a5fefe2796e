import numpy as np
import pandas as pd
import pytest
import scipy.stats

from notebooks import verdicts
from notebooks.claims import SETTINGS, judge
from notebooks.data import slope, slope_error
from notebooks.statements import COUNT_SIZES, ERROR_SIZES
from notebooks.verdicts import Estimate
from workflow.sources import ROOT

COMMON = {"t": 0.95, "M": "bisect", "strategy": "adaptive", "bounds": [0, 1]}
COMMON["gamma"] = [2 ** (-j / 10) for j in range(50)]
FILES = {"counts": "shift_counts", "f1": "periodic", "Poisson": "poisson"}


def published(name):
    return pd.read_csv(ROOT / "results" / "published" / "tables" / f"{name}.csv")


def judged(experiment, rows, **changes):
    return judge([(rows, COMMON | SETTINGS[experiment] | changes)]).set_index("claim").verdict


@pytest.mark.parametrize("seed", range(4))
def test_slopes_and_their_errors_are_those_of_a_regression(seed):
    rng = np.random.default_rng(seed)
    x = 2.0 ** np.arange(3 + seed)
    y = x ** rng.uniform(-3, 1) * rng.lognormal(0, 0.2, len(x))
    line = scipy.stats.linregress(np.log(x), np.log(y))
    assert (slope(x, y), slope_error(x, y)) == pytest.approx((line.slope, line.stderr))


@pytest.mark.parametrize(
    ("found", "error", "stated", "verdict"),
    [
        (-2.45, 0, -2.5, "reproduced"),
        (-2.2, 0.2, -2.5, "reproduced"),
        (-2.2, 0.1, -2.5, "differs"),
        (-2.8, 0.1, -2.5, "faster"),
        (-2.2, 1.5, -2.5, "inconclusive"),
        (0.3, 0.05, 0.5, "differs"),
    ],
)
def test_a_slope_differs_only_beyond_its_error(found, error, stated, verdict):
    assert verdicts.of_slope(Estimate(found, error), stated, 0.05) == verdict


def test_an_order_needs_a_gap_beyond_the_errors():
    found = [verdicts.of_order(Estimate(0, 0.3), Estimate(x, 0.4)) for x in (1.1, 0.9, -1.1)]
    assert found == ["reproduced", "inconclusive", "differs"]


@pytest.mark.parametrize("sizes", [COUNT_SIZES, ERROR_SIZES])
def test_a_power_of_N_does_not_pass_for_a_quadratic(sizes):
    N = np.array(sizes)
    for S, verdict in (N, "differs"), (N**0.5, "differs"), ((np.log2(N) - 11) ** 2, "reproduced"):
        assert verdicts.of_quadratic_growth(N, np.ceil(S))[1] == verdict


@pytest.mark.parametrize(("rate", "verdict"), [(2.5, "reproduced"), (2, "differs"), (3, "faster")])
@pytest.mark.parametrize("x", ["N", "M^(1/alpha)"])
def test_a_claim_follows_the_errors(x, rate, verdict):
    rows = published("periodic")
    rows["l2"] = (rows.N if x == "N" else rows.M**0.4) ** -float(rate)
    assert judged("f1", rows)[f"f1: slope of the L2 error at d = 2 against {x}"] == verdict


def test_a_claim_follows_the_counts_and_needs_the_papers_settings():
    counts = published("shift_counts")
    assert judged("counts", counts).iloc[0] == "reproduced"
    assert judged("counts", counts.assign(S_adaptive=109)).iloc[0] == "differs"
    for found in judged("counts", counts[counts.N < 10**6]), judged("counts", counts, t=0.9):
        assert found.iloc[0] == "not covered by this grid"


def test_the_published_claims_follow_from_the_published_tables():
    found = judge([(published(file), COMMON | SETTINGS[name]) for name, file in FILES.items()])
    assert found.to_dict("list") == published("claims").to_dict("list")
