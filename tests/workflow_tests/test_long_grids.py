from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from test_verdicts import COMMON, FILES, published

import multishift as ms
from helpers import fibers_of, paper_space
from multishift._method.primes import nearest_prime
from notebooks.claims import SETTINGS, judge
from notebooks.prediction import multiples, predicted
from workflow.commands.verify import PLACES
from workflow.scripts import report
from workflow.scripts.findings import findings
from workflow.worker.job import Job

EXTENDED = PLACES["extended"] / "tables"


@pytest.mark.parametrize("seed", range(8))
def test_every_prime_up_to_the_multiples_fails_whatever_the_vector(seed):
    rng = np.random.default_rng(seed)
    N, space = nearest_prime(int(rng.integers(3000, 9000))), paper_space(2, rng.choice([1, 2.5]))
    g = int(ms.cbc(space, N)[1] if seed % 2 else rng.integers(N // 5, N // 2))
    design = ms.Design.from_lattice(space, N, g=[1, g], strategy="polynomial")
    least, most = multiples(space, N, g, design.M)
    K = np.abs(design.frequencies).max(axis=0)
    h = np.stack(np.meshgrid(np.arange(-K[0], K[0] + 1), np.arange(K[1] + 1)), -1).reshape(-1, 2)
    dual = h[(h @ [1, g] % N == 0) & h.any(axis=1)]
    assert least <= most == pytest.approx(1 / (np.abs(dual) / K).max(axis=1).min())
    assert len(design.shifts) > most
    differences = {tuple(a - b) for fiber in fibers_of(design) for a in fiber for b in fiber}
    assert set(map(tuple, dual)) <= differences


def longer(growth, rate=2.5):
    N = np.array([nearest_prime(2**e) for e in range(8, 25)])
    rows = pd.DataFrame({"d": 2, "N": N, "S": np.rint(growth(N)), "M": N**2.5})
    errors = dict.fromkeys(["l2", "linf", "truncation"], N**-rate)
    table = rows.assign(strategy="polynomial", **errors)
    return judge([(table, COMMON | SETTINGS["f1"])]).set_index("claim")


def test_a_long_grid_gives_a_second_verdict_and_leaves_the_first():
    claim = "f1: growth of S at d = 2"
    recovery = "f1: slope of the L2 error at d = 2 against N S, with the paper's shifts"
    found = longer(lambda N: np.log2(N) ** 2)
    assert set(found.long_verdict[[claim, recovery]]) == {"reproduced"}
    found = longer(lambda N: np.maximum(np.log2(N) ** 2, 324 * np.sqrt(N / 262147)))
    assert found.verdict[claim] == "reproduced"
    assert set(found.long_verdict[[claim, recovery]]) == {"differs"}
    assert found.long_measured[claim].endswith(f" and {24**2}")


def test_the_published_verdicts_and_predictions_follow_from_the_published_tables():
    names = FILES | {"f1, compact": "periodic_compact", "Poisson, compact": "poisson_compact"}
    own = [(published(file), COMMON | SETTINGS[name]) for name, file in FILES.items()]
    long = [(pd.read_csv(EXTENDED / f"{f}.csv"), COMMON | SETTINGS[n]) for n, f in names.items()]
    claims = pd.read_csv(EXTENDED / "claims.csv", keep_default_na=False)
    verdicts = ["claim", "verdict", "long_verdict"]
    assert judge(own + long)[verdicts].to_dict("list") == claims[verdicts].to_dict("list")
    assert claims.verdict[:54].tolist() == published("claims").verdict.tolist()
    table = pd.read_csv(EXTENDED / "long_shifts.csv")
    for case, each in zip(FILES.values(), long, strict=False):
        found, rows = predicted(*each), table[table.case == case]
        assert len(rows) > 14 and np.allclose(found, rows[found.columns], rtol=1e-8)
        assert (rows.predicted == rows.S)[rows.N.gt(2**11)].all()
    assert (table.least_multiples <= table.multiples).all() and (table.predicted <= table.S).all()


def row(topic, verdict, **more):
    texts = {"claim": f"A {topic} claim", "paper": "1", "measured": "2", "figure": "figure_1"}
    return texts | {"topic": topic, "verdict": verdict} | more


def test_the_opening_sentences_follow_the_verdicts():
    claims = [row("x", "reproduced"), row("x", "faster"), row("y", "inconclusive")]
    (found,) = findings(claims, [{"claim": "Lemma 1", "verdict": "holds"}])
    assert "1 is reproduced, 1 is surpassed by a faster rate and 1 is inconclusive" in found.lead
    assert "All claims on x hold" in found.lead and "cannot decide y" in found.lead
    assert not found.exceptions
    claims[0] = row("x", "differs", long_verdict="differs", long_measured="3")
    claims.append(row("x", "not covered by this grid", measured=""))
    claims.append(row("z", "faster", figure="long_errors", long_verdict="reproduced"))
    found, long = findings(claims, [{"claim": "Lemma 1", "verdict": "fails"}])
    assert "on x hold" not in found.lead and "fail: Lemma 1" in found.lead
    assert "Of the 3 that this study covers" in found.lead and "s 4 claims" in found.lead
    assert "on z hold" in long.lead and "on z" not in found.lead
    assert found.exceptions[0].endswith("measure 2.") and long.exceptions[0].endswith("measure 3.")


def test_the_report_has_its_findings_first_and_the_full_table_last(tmp_path):
    figures = [PLACES["paper"] / "figures" / f"figure_{n}.png" for n in range(6, 0, -1)]
    table, claims = (PLACES["paper"] / "tables" / f"{name}.csv" for name in ("periodic", "claims"))
    titles = {"figures": {f.stem: f.stem for f in figures}, "tables": {"periodic": "periodic"}}
    template = SimpleNamespace(place=Path(report.__file__).with_suffix(".html.j2"))
    params = {"titles": titles, "template": template, "study": "paper"}
    files = {"claims": [claims], "figures": figures, "tables": [table]}
    files |= {"theorems": [], "surrogates": [], "tails": []}
    report.run(Job(params, files, {"page": str(tmp_path / "report.html")}))
    page = (tmp_path / "report.html").read_text()
    marks = ["What reproduces", *(f"<h2>Figure {n}" for n in range(1, 7)), "<h2>Tables"]
    marks.insert(4, "f1: growth of S at d = 4")
    marks.append("<h2>All claims")
    assert sorted(marks, key=page.index) == marks
