"""A copy of the project with a tiny study, to be run as a user would."""

import compileall
import contextlib
import functools
import os
import shutil
import signal
import site
import subprocess
import sys
import time
import venv
from pathlib import Path

import pandas as pd
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
PARTS = ["src", "workflow", "notebooks", "config", "profiles"]
FILES = ["run", "Snakefile", "pyproject.toml", "requirements.lock", "README.md", "LICENSE"]
QUICK = "config/quick.yaml"
BEAM = "config/beam.yaml"
SUMMARY = "results/tiny/summaries/own.nc"
STUDY = """\
study: tiny
seed: 0
t: 0.95
experiments:
  counts: {alpha: 1, d: 2, N: 61}
  own: {alpha: 2, d: 2, N: [31], function: "mine.py:f", replicates: 1, test_points: 1000}
"""
# Tests change what it does through factor.txt and MULTISHIFT_ON_CALL, which a study cannot see.
FUNCTION = """\
import os, subprocess, time
from pathlib import Path

import numpy as np
from neighbour import SCALE

HERE = Path(__file__).parent

def f(x):
    exec(os.environ.get("MULTISHIFT_ON_CALL", ""))
    with open(HERE / "calls.txt", "a") as calls:
        print(len(x), file=calls)
    factor = float(subprocess.check_output(["cat", HERE / "FACTOR.TXT".lower()]))
    return factor * np.exp(SCALE * np.cos(2 * np.pi * x).sum(axis=1))
"""
HANG = "(HERE / 'entered').touch(); time.sleep(300)"


class Checkout:
    """It lies in a path with a space, and runs on the tests' own Python."""

    def __init__(self, root):
        self.root = root
        self.results = root / "results" / "tiny"
        self.env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        self.env["MULTISHIFT_PYTHON"] = sys.executable

    @classmethod
    def create(cls, folder):
        compile_sources()
        root = folder / "my checkout"
        for part in PARTS:
            shutil.copytree(ROOT / part, root / part, symlinks=True)
        for name in FILES:
            shutil.copy2(ROOT / name, root)
        (root / "study.yaml").write_text(STUDY)
        (root / "mine.py").write_text(FUNCTION)
        (root / "neighbour.py").write_text("SCALE = 1\n")
        (root / "factor.txt").write_text("1")
        return cls(root)

    def use_python_with_a_space(self):
        home = self.root / "my env"
        venv.create(home, symlinks=True)
        (packages,) = home.glob("lib/*/site-packages")
        (packages / "tests.pth").write_text("\n".join(site.getsitepackages()))
        self.env["MULTISHIFT_PYTHON"] = str(home / "bin" / "python")

    def command(self, *arguments, config="study.yaml"):
        return [str(self.root / "run"), "--configfile", config, *arguments]

    def run(self, *arguments, status=0, config="study.yaml"):
        return self.call(self.command(*arguments, config=config), status)

    def snakemake(self, *arguments, status=0, cwd=None):
        command = [self.env["MULTISHIFT_PYTHON"], "-P", "-m", "snakemake", *arguments, "-c2"]
        return self.call(command, status, cwd)

    def call(self, command, status=0, cwd=None):
        done = subprocess.run(
            command,
            cwd=cwd or self.root,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1800,
        )
        assert status in (done.returncode, None), done.stdout[-6000:]
        return done.stdout

    @contextlib.contextmanager
    def running(self, *arguments, config="study.yaml", on_call=""):
        """A run in a process group of its own, which gets kill -9 at the end."""
        process = subprocess.Popen(
            self.command(*arguments, config=config),
            cwd=self.root,
            env=self.env | {"MULTISHIFT_ON_CALL": on_call},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def wait_until_called(self, process):
        """For a function that was told to HANG."""
        wait_for(lambda: (self.root / "entered").exists() or process.poll() is not None)
        assert process.poll() is None

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new, 1))

    def tables(self, study="tiny"):
        found = {p.name: p.read_bytes() for p in (self.root / "results" / study).glob("tables/*")}
        assert found
        return found

    def table(self, name="own"):
        return pd.read_csv(self.results / "tables" / f"{name}.csv")

    def summary(self, study="tiny"):
        path = self.root / "results" / study / "summaries" / "own.nc"
        return xr.load_dataset(path, engine="h5netcdf")

    def points_taken(self):
        """The sizes of the function's calls since this was last asked."""
        calls = self.root / "calls.txt"
        sizes = list(map(int, calls.read_text().split() if calls.exists() else []))
        calls.unlink(missing_ok=True)
        return sizes

    def samples_taken(self):
        """The same in all. The 1000 and more test points do not count."""
        return sum(size for size in self.points_taken() if size < 1000)


@functools.cache
def compile_sources():
    """Copies keep their bytecode. Jobs write none, so each process would compile for itself."""
    for part in "src", "workflow", "notebooks":
        compileall.compile_dir(ROOT / part, quiet=2)


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
