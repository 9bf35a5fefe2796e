"""Real solvers, with plain fields and no wrapper, against closed forms."""

import shutil

import numpy as np
import pytest
from simulators import values_at

import multishift as ms

FILTER = """\
low-pass filter
V1 in 0 DC 0 AC 1
R1 in out {R}
C1 out 0 {C}
.control
ac lin 1 1k 1k
let gain = mag(v(out))
let phase = ph(v(out))
print gain phase
quit
.endc
.end
"""
# A cube of side 1, which hangs under its own weight from its face z = 0.
CUBE = """\
*NODE, NSET=ALL
1, 0, 0, 0
2, 1, 0, 0
3, 1, 1, 0
4, 0, 1, 0
5, 0, 0, 1
6, 1, 0, 1
7, 1, 1, 1
8, 0, 1, 1
*ELEMENT, TYPE=C3D8, ELSET=CUBE
1, 1, 2, 3, 4, 5, 6, 7, 8
*NSET, NSET=HELD
1, 2, 3, 4
*BOUNDARY
HELD, 1, 3
*MATERIAL, NAME=SOLID
*ELASTIC
{modulus}, 0
*DENSITY
{density}
*SOLID SECTION, ELSET=CUBE, MATERIAL=SOLID
*STEP
*STATIC
*DLOAD
CUBE, GRAV, 9810, 0, 0, 1
*NODE PRINT, NSET=ALL
U
*END STEP
"""


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice(tmp_path):
    (tmp_path / "filter.cir.template").write_text(FILTER)
    program = ms.Program(
        "ngspice -b filter.cir",
        template="filter.cir.template",
        outputs={name: rf"^{name}\s*=\s*(\S+)" for name in ("phase", "gain")},
        folder=tmp_path,
    )
    fit = ms.surrogate(program, {"R": (8e3, 12e3), "C": (8e-9, 12e-9)}, 20, workers=2)
    x = np.random.default_rng(0).uniform([8e3, 8e-9], [12e3, 12e-9], (50, 2))
    response = 1 / (1 + 2j * np.pi * 1e3 * x.prod(axis=1))
    assert fit.output_names == ("phase", "gain")
    assert np.allclose(fit(x), np.c_[np.angle(response), np.abs(response)], rtol=2e-3, atol=0)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_calculix(tmp_path):
    (tmp_path / "cube.inp.template").write_text(CUBE)
    program = ms.Program(
        "ccx cube",
        template="cube.inp.template",
        output="cube.dat",
        outputs={"stretch": r"^ +8 +\S+ +\S+ +(\S+)"},
        folder=tmp_path,
    )
    fit = ms.surrogate(program, {"density": (7e-9, 8e-9), "modulus": (1.9e5, 2.2e5)}, 20, workers=2)
    x = np.random.default_rng(0).uniform([7e-9, 1.9e5], [8e-9, 2.2e5], (50, 2))
    assert fit.output_names == ("stretch",) and fit(x).shape == (50,)
    assert np.allclose(fit(x), 9810 * x[:, 0] / (2 * x[:, 1]), rtol=1e-4, atol=0)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_a_frequency_response_of_ngspice(tmp_path):
    deck = FILTER.replace("lin 1 1k 1k", "dec 2 100 100k").replace("print", "wrdata resp.txt")
    (tmp_path / "filter.cir.template").write_text(deck)
    program = ms.Program(
        "ngspice -b filter.cir",
        template="filter.cir.template",
        curves={"resp.txt": ["f", "gain", "f", "phase"]},
        folder=tmp_path,
    )
    design = ms.Design.from_inputs({"R": (8e3, 12e3), "C": (8e-9, 12e-9)}, 10)
    gain, phase = np.hsplit(values_at(design, program), 2)
    response = 1 / (1 + 2j * np.pi * np.outer(design.points().prod(axis=1), np.logspace(2, 5, 7)))
    assert np.allclose(gain, np.abs(response), rtol=1e-6, atol=0)
    assert np.allclose(phase, np.angle(response), rtol=1e-6, atol=0)
