"""A function in a worker may start processes of its own, by any method."""

import json
import subprocess

import pytest
from simulators import started

pytestmark = pytest.mark.long

DEFINITIONS = """\
import dataclasses, multiprocessing, sys
import multishift as ms
from multishift import jobs

factor = 1

@dataclasses.dataclass
class Part:
    size: float

def prepare(value):
    global factor
    factor = value

def process(part):
    return Part(factor * part.size)

class Checker(multiprocessing.get_context("spawn").Process):
    def run(self):
        sys.exit(process(Part(5)).size)

class Model:
    def __call__(self, x):
        if x[0] != first:
            return [0, 0, 0, 0]
        found = []
        for method in "spawn", "forkserver", "fork":
            with multiprocessing.get_context(method).Pool(1, prepare, (3,)) as pool:
                (part,) = pool.map(process, [Part(2)])
            found.append(part.size * isinstance(part, Part))
        (checker := Checker()).start()
        checker.join()
        return [*found, checker.exitcode]

design = ms.Design.from_inputs([(0, 1)], 10)
first = design.points()[0, 0]

def run(f):
    with jobs.Session(f, design.inputs, vectorized=False, workers=1, store="r") as session:
        session.run(design)
    return session.runs.values(design)
"""
CALL = "print(run(Model()).values[0].tolist())\n"


@pytest.mark.parametrize(
    "guard",
    ["", pytest.param("if __name__ == '__main__': ", marks=pytest.mark.slow)],
    ids=["bare", "guarded"],
)
def test_its_processes_find_what_the_script_defines_and_do_not_run_it(tmp_path, guard):
    (tmp_path / "script.py").write_text(DEFINITIONS + guard + CALL)
    words = "-W", "error::UserWarning", "script.py"
    with started(tmp_path, *words, stdout=subprocess.PIPE) as script:
        assert json.loads(script.communicate(timeout=120)[0]) == [6, 6, 6, 5]
