import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import multishift as ms
from multishift.io import read_values


class Runs:
    """A design with a table of its runs, and a way to read any table back."""

    def __init__(self, design, folder):
        self.design, self.folder, self.x = design, folder, design.points()
        u = (self.x - self.x.mean(axis=0)) / self.x.std(axis=0)
        self.y = 2000 + 300 * u[:, 0] + 200 * np.sin(u[:, -1]) + 90 * u[:, 0] * u[:, -1]
        self.z = np.cos(u.sum(axis=1))
        self.n, self.names = len(self.x), list(design.names)
        self.points = pd.DataFrame(self.x, columns=self.names)
        self.shuffled = np.random.default_rng(0).permutation(self.n)

    def read(self, *contents, column=(), ignore=(), decimal=None, inputs=()):
        """The values in these texts or tables. It keeps the `outputs` and the `warnings`."""
        paths = [self.folder / f"{i}.csv" for i in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            if hasattr(content, "to_netcdf"):
                content.to_netcdf(path, engine="h5netcdf")
            elif isinstance(content, bytes):
                path.write_bytes(content)
            else:
                text = content if isinstance(content, str) else content.to_csv(index=False)
                path.write_text(text, encoding="utf-8")
        options = {"columns": column, "ignore": ignore, "inputs": inputs, "decimal": decimal}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            (values, self.outputs), _ = read_values(paths, self.design, **options)
        self.warnings = " ".join(str(warning.message) for warning in caught)
        return values

    def assert_clean(self, *contents, expected=None, **options):
        found = self.read(*contents, **options)
        np.testing.assert_array_equal(found, self.y if expected is None else expected)
        assert not self.warnings


@pytest.fixture(scope="session")
def designs():
    bounds = [(0, 2), (-1, 1), (1000, 5000)]
    laws = {"length": (0, 2), "width": 0.1, "angle": (-1, 1), "load": stats.norm(3000, 500)}
    return {
        "box": ms.Design.from_budget(ms.Space(3), 200, bounds=bounds),
        "learned": ms.Design.from_inputs(laws, 150),
        "cube": ms.Design.from_budget(ms.Space(4), 600, "fourier"),
        "line": ms.Design.from_budget(ms.Space(1), 3000),
        "single": ms.Design.from_lattice(ms.Space(1), 67, M=100),
        "folded": ms.Design.from_lattice(ms.Space(2), 67, basis="cosine"),
    }


@pytest.fixture
def runs_of(designs, tmp_path):
    return lambda name: Runs(designs[name], tmp_path)


# Tables are read in the same way for both kinds of design.
@pytest.fixture(params=[pytest.param("box", marks=pytest.mark.slow), "learned"])
def runs(request, runs_of):
    return runs_of(request.param)


@pytest.fixture
def box(runs_of):
    return runs_of("box")


@pytest.fixture
def learned(runs_of):
    return runs_of("learned")
