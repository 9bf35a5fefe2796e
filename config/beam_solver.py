#!/usr/bin/env python3
"""The simulator of beam.yaml: a cantilever that bends far under a load at its tip.

It solves the elastica EI theta'(s) = load (x(length) - x(s)), x' = cos theta, by fixed-point
iteration, which fails for the most slender and most heavily loaded beams. It prints the tip's
deflection in metres and the stress at the root in megapascals.
"""

import argparse
import itertools
import math
import sys

CELLS, ITERATIONS, TOLERANCE = 100, 60, 1e-12


def integral(values: list[float], step: float) -> list[float]:
    """From the root to each node, by the trapezoidal rule."""
    return [0.0, *itertools.accumulate(step * (a + b) / 2 for a, b in itertools.pairwise(values))]


def main() -> None:
    """Exit with status 1 if the iteration does not converge."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "length", "width", "height", "modulus", "load":
        parser.add_argument(f"--{name}", type=float, required=True, help="in SI units")
    beam = parser.parse_args()
    inertia, step = beam.width * beam.height**3 / 12, beam.length / CELLS
    angles = [0.0] * (CELLS + 1)
    for iteration in range(1, ITERATIONS + 1):
        x = integral([math.cos(angle) for angle in angles], step)
        moments = [beam.load * (x[-1] - here) for here in x]
        last, angles = angles, integral([m / (beam.modulus * inertia) for m in moments], step)
        if max(abs(a - b) for a, b in zip(angles, last, strict=True)) < TOLERANCE:
            print(f"converged in {iteration} iterations")
            deflection = integral([math.sin(angle) for angle in angles], step)[-1]
            print(deflection, moments[0] * beam.height / 2 / inertia / 1e6)
            return
    sys.exit(f"no convergence in {ITERATIONS} iterations")


if __name__ == "__main__":
    main()
