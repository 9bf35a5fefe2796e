"""The function whose runs lie beside this file, in a store of format 1."""

import argparse
import dataclasses

import numpy as np

SETTINGS = argparse.Namespace(gain=2.0)
TABLE = np.array([1.0, 3.0])


@dataclasses.dataclass
class Beam:
    width: float

    def area(self):
        return self.width**2


BEAM = Beam(0.5)


def physics(x, options):
    try:
        return options.gain * x @ TABLE
    except TypeError:
        return np.nan


def f(x):
    return physics(x, SETTINGS) + BEAM.area()
