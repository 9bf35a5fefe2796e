"""Files of every format version open whole.

Each folder's files were written by the first release of that format, and `answers.json` has what
that release read back from them. They must never be made again.
"""

import json
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest

import multishift as ms

HERE = Path(__file__).parent
ANSWERS = {
    f"{path.parent.name}/{name}": answers
    for path in sorted(HERE.glob("format_*/answers.json"))
    for name, answers in json.loads(path.read_text()).items()
}


@cache
def load(name):
    return ms.load(HERE / name)


def answers_of(stored, x):
    if isinstance(stored, ms.Design):
        return {"n_samples": stored.n_samples, "points": stored.points()[::7]}
    answers = {key: getattr(stored, key) for key in ("n_samples", "names", "output_names")}
    answers |= {"x": x, "real": stored(x).real, "imag": stored(x).imag}
    if isinstance(stored, ms.Surrogate):
        answers["values"] = stored.values
    return answers


def assert_answers(stored, name):
    answers = answers_of(stored, ANSWERS[name].get("x"))
    for key, expected in ANSWERS[name].items():
        if key.endswith("names"):
            assert list(answers[key]) == expected
        else:
            np.testing.assert_allclose(answers[key], np.array(expected, float), atol=1e-7)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_file_gives_the_answers_of_the_release_that_wrote_it(name):
    with h5py.File(HERE / name) as file:
        assert name.startswith(f"format_{file.attrs['format_version'].item()}/")
    assert_answers(load(name), name)


# The default run saves the last file of each name, and so every kind of content once.
LAST = {Path(name).name: name for name in ANSWERS}.values()


@pytest.mark.parametrize(
    "name",
    [name if name in LAST else pytest.param(name, marks=pytest.mark.slow) for name in ANSWERS],
)
def test_a_file_that_is_saved_again_gives_the_same_answers(name, tmp_path):
    load(name).save(tmp_path / "again.nc")
    assert_answers(ms.load(tmp_path / "again.nc"), name)


@pytest.mark.parametrize("version", [3, 4, 5, 6])
def test_a_fit_knows_the_headings_that_its_inputs_had(version):
    fit = load(f"format_{version}/headed.nc")
    assert fit({"force": 0.7, "flow": 0.3}) == pytest.approx(fit([0.3, 0.7]))


@pytest.mark.parametrize("version", [4, 5, 6])
def test_a_curve_keeps_its_axis_and_unit(version):
    mean = load(f"format_{version}/curve.nc")["path"].to_xarray()["mean"]
    assert mean.attrs["units"] == "m"
    np.testing.assert_allclose(mean, 1.5 * mean.time + 0.5, atol=1e-3)


@pytest.mark.parametrize("version", [5, 6])
def test_inputs_keep_their_categories_and_correlation(version):
    inputs = load(f"format_{version}/choice.nc").inputs
    assert "choice(007: 0.25, None: 0.75)" in str(inputs)
    assert "u and v 0.5" in str(inputs)
