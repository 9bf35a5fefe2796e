"""However a table is scrambled, it gives the clean values or is refused."""

import numpy as np
import pandas as pd
import pytest

WORDS = [
    "flow",
    "a",
    "T",
    "force",
    "f1",
    "y",
    "x",
    "z",
    "value",
    "time",
    "out",
    "k",
    "p (bar)",
    "Δ",
]


def scrambled(runs, rng):
    """The text, the outputs in its order, and whether it belongs to this design."""
    n, pick = runs.n, lambda items: items[rng.integers(len(items))]
    words = list(rng.permutation(WORDS))
    outputs = {words.pop(): y for y in [runs.y, runs.z][: rng.integers(1, 3)]}
    wrap = pick(["{}", "{}", "np.float64({})", "[{}]"])
    columns = {name: [wrap.format(v) for v in y] for name, y in outputs.items()}
    keys, honest = rng.permutation([True, rng.random() < 0.5, rng.random() < 0.5]), True
    if keys[0]:
        x, digits = runs.x.copy(), pick(["{}", "{:.6g}", "{:.8e}"])
        if rng.random() < 0.2:
            honest, j = False, pick(runs.design.inputs.varying)
            x[:, j] = pick([1.5 * x[:, j], x[:, j] + np.ptp(x[:, j]), rng.permutation(x[:, j])])
        names = [pick([str, str.upper])(name) for name in runs.names]
        columns |= {name: map(digits.format, c) for name, c in zip(names, x.T, strict=True)}
    first = rng.integers(2)
    if keys[1]:
        columns[pick(["index", "id", "sample", "Run", "nr"])] = np.arange(n) + first
    if keys[2]:
        label = pick(["run_{}", "case{:04}", "s-{}.dat"])
        columns[pick(["label", "case"])] = [label.format(i + first) for i in range(n)]
    order = pick([np.arange(n), rng.permutation(n), np.argsort(np.arange(n) + 4 * rng.random(n))])
    table = pd.DataFrame({name: list(column) for name, column in columns.items()}).iloc[order]
    seconds = 1.79e9 + np.cumsum(rng.uniform(1, 99, n))
    books = {
        pick(["row", "Unnamed: 0"]): np.arange(n) + rng.integers(2),
        pick(["job", "seed"]): rng.integers(1, 5000),
        pick(["timestamp", "finished"]): pick([seconds, seconds.astype(int)]),
        "when": pd.to_datetime(seconds, unit="s"),
        "remarks": "",
        "note": np.where(rng.random(n) < 0.05, "slow, but fine", ""),
        "status": "ok",
    }
    table = table.assign(**{name: column for name, column in books.items() if rng.random() < 0.3})
    table = table[rng.permutation(table.columns)]
    expected = np.array([outputs[name] for name in table if name in outputs]).T.squeeze()
    if rng.random() < 0.5:
        table = table.reset_index(drop=True)
    options = {"sep": pick(",,;\t"), "index": rng.random() < 0.3}
    return table.to_csv(**options), expected, honest


@pytest.mark.parametrize(
    ("name", "seeds"),
    [("box", range(20)), ("learned", range(20, 40))]
    + [
        pytest.param(name, range(100), marks=pytest.mark.slow)
        for name in ("box", "learned", "cube")
    ],
)
def test_the_clean_values_or_a_refusal(runs_of, name, seeds):
    runs, refused = runs_of(name), 0
    for seed in seeds:
        text, expected, honest = scrambled(runs, np.random.default_rng(seed))
        try:
            found = runs.read(text)
        except ValueError:
            refused += honest
            continue
        assert honest, f"seed {seed}:\n{text[:600]}"
        assert np.array_equal(found, expected), f"seed {seed}:\n{text[:600]}"
    assert refused <= len(seeds) // 20
