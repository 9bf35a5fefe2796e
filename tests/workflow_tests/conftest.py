import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PARTS = ["src", "workflow", "notebooks", "config"]
FILES = ["run", "Snakefile", "pyproject.toml", "requirements.lock", "README.md", "LICENSE"]
STUDY = """\
study: tiny
seed: 0
t: 0.95
experiments:
  counts: {alpha: 1, d: 2, N: 61}
  own: {alpha: 2, d: 2, N: [31], function: "mine.py:f", replicates: 1, test_points: 1000}
"""
FUNCTION = """\
import numpy as np
from neighbour import SCALE

def f(x):
    return np.exp(SCALE * np.cos(2 * np.pi * x).sum(axis=1))
"""


class Checkout:
    """A copy of the project, in a path with a space, that runs on the tests' own Python."""

    def __init__(self, root):
        self.root = root
        self.results = root / "results" / "tiny"
        self.env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        self.env["MULTISHIFT_PYTHON"] = sys.executable

    @classmethod
    def create(cls, folder):
        root = folder / "my checkout"
        for part in PARTS:
            shutil.copytree(ROOT / part, root / part)
        for name in FILES:
            shutil.copy2(ROOT / name, root)
        (root / "study.yaml").write_text(STUDY)
        (root / "mine.py").write_text(FUNCTION)
        (root / "neighbour.py").write_text("SCALE = 1\n")
        return cls(root)

    def command(self, *arguments, config="study.yaml"):
        return [str(self.root / "run"), "--configfile", config, *arguments]

    def run(self, *arguments, status=0, config="study.yaml"):
        done = subprocess.run(
            self.command(*arguments, config=config),
            cwd=self.root,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1800,
        )
        assert done.returncode == status, done.stdout[-6000:]
        return done.stdout

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new, 1))

    def tables(self, study="tiny"):
        found = {p.name: p.read_bytes() for p in (self.root / "results" / study).glob("tables/*")}
        assert found
        return found


@pytest.fixture
def checkout(tmp_path):
    return Checkout.create(tmp_path)


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    original = Checkout.create(tmp_path_factory.mktemp("finished"))
    original.run("--cores", "2")
    return original


@pytest.fixture
def finished(_finished, checkout):
    """The tiny study's results as if copied from a cluster: new file times, and no .snakemake."""
    shutil.copytree(_finished.results, checkout.results, copy_function=shutil.copyfile)
    return checkout
