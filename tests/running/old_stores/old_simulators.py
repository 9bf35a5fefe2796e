"""The simulators whose runs the folders here hold. Each was written by a release of its format."""

import numpy as np
import scipy.stats

import multishift as ms

GAIN = np.array([1.0, 2.0])
PLAIN = {"a": (0, 1), "b": scipy.stats.norm(1, 0.1)}


def numbers(x):
    if x[0] > 0.9:
        raise ValueError("diverged")
    return [x @ GAIN, np.nan if x[0] < 0.1 else x[0]]


def named(x):
    return dict(zip(("sum", "first"), numbers(x), strict=True))


def with_curve(x):
    return named(x) | {"ramp": x[0] * np.arange(4.0)}


def cases(version, folder):
    """For the function and for the program of a format: the simulator and its inputs."""
    inputs = PLAIN | ({"c": ms.Choice([1, 2, 4])} if version > 3 else {})
    f = [numbers, named, with_curve, lambda x: with_curve(x[:2])][version - 1]
    options = {"outputs": {"sum": r"sum = (\S+)"}} if version > 1 else {"output": "sum.txt"}
    if version > 2:
        options["curves"] = {"ramp.txt": ["t", "ramp"]}
    command = "awk -f solver.awk {a} {b}"
    if version > 3:
        inputs_of_program = PLAIN | {"alloy": ms.Choice(["steel", "brass"])}
        command += " {alloy}"
    else:
        inputs_of_program = PLAIN
    program = ms.Program(command, folder=folder, keep_folders=False, **options)
    return {"function": (f, inputs), "program": (program, inputs_of_program)}
