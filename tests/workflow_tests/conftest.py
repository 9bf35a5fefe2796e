import fcntl
import os
import shutil

import pytest
from checkouts import BEAM, SUMMARY, Checkout


@pytest.fixture
def checkout(tmp_path):
    return Checkout.create(tmp_path)


@pytest.fixture
def elsewhere(checkout):
    """A folder outside the checkout, to which the study's own files have moved."""
    folder = checkout.root.parent / "my study"
    folder.mkdir()
    for name in "study.yaml", "mine.py", "neighbour.py", "factor.txt":
        (checkout.root / name).rename(folder / name)
    return folder


@pytest.fixture(scope="session")
def run_once(tmp_path_factory):
    """Runs a study in a checkout that all of pytest's processes share, unless one has done so."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def checkout_after(name, run):
        folder = shared / name
        with open(shared / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "printed").exists():
                shutil.rmtree(folder, ignore_errors=True)
                (folder / "printed").write_bytes(run(Checkout.create(folder)).encode())
        study = Checkout(folder / "my checkout")
        study.printed = (folder / "printed").read_bytes().decode()
        return study

    return checkout_after


@pytest.fixture(scope="session")
def first_run(run_once):
    return run_once("finished", lambda study: study.run("--cores", "2"))


@pytest.fixture
def finished(first_run, checkout):
    """The tiny study's results as if copied from a cluster: their times, and no .snakemake."""
    shutil.copytree(first_run.results, checkout.results, symlinks=True)
    return checkout


@pytest.fixture(scope="session")
def kept_run(run_once):
    def run(study):
        study.edit("study.yaml", "seed: 0", "keep_samples: true")
        return study.run(SUMMARY, "--show-log")

    return run_once("kept", run)


@pytest.fixture(scope="session")
def beam(run_once):
    return run_once("beam", lambda study: study.run("--cores", "2", config=BEAM))
