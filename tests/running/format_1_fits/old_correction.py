"""A function that uses multishift's own objects. Version 0.6.0 ran it into the store here."""

import os

import multishift as ms

SERIES = ms.load(os.path.join(os.environ["STORED"], "format_1", "fit.nc"))
DESIGN = ms.load(os.path.join(os.environ["STORED"], "format_1", "design.nc"))
COARSE = ms.load(os.path.join(os.environ["STORED"], "format_2", "surrogate.nc"))
POINTS = ms.load(os.path.join(os.environ["STORED"], "format_2", "design.nc"))
SPACE = ms.Space(2)


def f(x):
    if os.environ.get("FORBIDDEN"):
        raise AssertionError("a run was repeated")
    return SERIES(x) + COARSE.n_samples + DESIGN.N + POINTS.n_samples + SPACE.d
