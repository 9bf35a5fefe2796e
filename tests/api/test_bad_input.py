import numpy as np
import pytest

import multishift as ms
from standard_functions import STANDARD
from workflow.functions.f1 import f1
from workflow.functions.kink import kink

PLANE = ms.Space(2)


def lattice(**options):
    return ms.Design.from_lattice(PLANE, **{"N": 31} | options)


def fit(f, **options):
    return ms.approximate(f, 2, 100, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ms.Space(0), "d = 0.*at least 1"),
        (lambda: ms.Space(2.5), "whole number"),
        (lambda: ms.Space(10**9), "limit"),
        (lambda: ms.Space(2, 0.5), "alpha > 1/2"),
        (lambda: ms.Space(2, np.nan), "finite"),
        (lambda: ms.Space(3, 1, [1, 1]), "one number or 3"),
        (lambda: ms.Space(2, 1, [1, 0]), r"gamma\[1\].*positive"),
        (lambda: lattice(t=1), "between 0 and 1"),
        (lambda: lattice(t=1e-9, strategy="simplified"), "shifts, the limit"),
        (lambda: lattice(t=1e-9, strategy="crt_bound"), "shifts, the limit"),
        (lambda: lattice(strategy="adaptiv"), "Did you mean 'adaptive'"),
        (lambda: lattice(M="half"), "bisect, theory"),
        (lambda: lattice(M=1), "leaves no frequency"),
        (lambda: lattice(M=1e30), "limit"),
        (lambda: lattice(N=2**40), "limit"),
        (lambda: lattice(g=[1]), "at least 2 components"),
        (lambda: lattice(g=[1, 2.5]), "whole number"),
        (lambda: lattice().points(delta=[1]), "delta must be 2"),
        (lambda: ms.Design.from_lattice(ms.Space(50, 1, 1), 1021), r"3\^m frequencies"),
        (lambda: ms.Design.from_budget(PLANE, 10**12), "limit"),
        (lambda: ms.Design.from_budget(PLANE, 5), "at least 24"),
        (lambda: ms.Design.from_budget(2, 100), "must be a Space"),
        (lambda: fit(f1, bounds=[(0, 1)] * 3), "2 of them"),
        (lambda: fit(f1, bounds=[(0, 1), (2, 2)]), r"bounds\[1\].*low < high"),
        (lambda: fit(f1, bounds=(0, np.inf)), "finite"),
        (lambda: fit(lambda x: x[0] + x[1]), "vectorized=False"),
        (lambda: fit(lambda x: 1.0), "vectorized=False"),
        (lambda: fit(lambda x: None), "return statement"),
        (lambda: fit(lambda x: np.where(x[:, 0] > 0.5, np.nan, 1)), r"NaN.*rows \d+.*point \[0\."),
        (lambda: fit(np.ones(100)), "must be a function"),
        (lambda: lattice().fit(np.ones(30)), r"shape \(30,\)"),
        (lambda: fit(f1)([0.5, 1.001]), r"outside the box.*x2 = 1\.001"),
        (lambda: fit(f1)([[0, 0], [np.nan, 0]]), "not finite, in rows 1 "),
        (lambda: fit(f1)(np.zeros((2, 5))), "Transpose"),
        (lambda: ms.solve_poisson(lambda x: x[:, 0], 2, budget=100), r"mean 0\.[45].*Subtract"),
        (lambda: ms.solve_poisson(lambda x: x[:, 0] - 0.49, 2, budget=3000), "Subtract"),
    ],
)
def test_error_names_the_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_missing_values_are_listed():
    design = lattice()
    values = np.ma.masked_array(np.ones(design.n_samples))
    values[[3, 17]], values[20] = [np.nan, np.inf], np.ma.masked
    with pytest.raises(ValueError, match="rows 3, 17, 20 "):
        design.fit(values)


def test_rounding_at_the_edge_is_fine():
    approximation = fit(f1, bounds=(0, 0.3))
    assert approximation([0.1 + 0.2, -1e-17]) == approximation([0.3, 0])
    assert approximation(np.float32([0.3, 0])) == approximation([0.3, 0])


def test_arrays_of_a_design_cannot_be_changed():
    design = lattice()
    for array in design.g, design.shifts, design.frequencies, design.bounds, design.space.gamma:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("name", ["forrester", "franke", "corner_peak", "friedman", "root_of_sum"])
def test_fourier_basis_warns_of_a_function_that_is_not_periodic(name):
    case = STANDARD[name]
    with pytest.warns(UserWarning, match="not periodic.*cosine"):
        ms.approximate(case.f, case.d, 2000, basis="fourier")


def test_the_warning_names_the_variable():
    with pytest.warns(UserWarning, match="not periodic in x2,"):
        ms.approximate(lambda x: np.sin(2 * np.pi * x[:, 0]) * x[:, 1], 2, 2000, basis="fourier")


@pytest.mark.parametrize("f", [f1, kink, lambda x: np.sign(np.cos(2 * np.pi * x[:, 0]))])
@pytest.mark.parametrize("d", [1, 2, pytest.param(4, marks=pytest.mark.slow)])
def test_periodic_functions_get_no_warning(f, d, recwarn):
    for N in 61, 257, 1021:
        ms.Design.from_lattice(ms.Space(d, 2.5, 1), N).fit(f)
        ms.approximate(f, d, 4 * N, basis="fourier")
    assert not recwarn.list
