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
def first_run(tmp_path_factory):
    original = Checkout.create(tmp_path_factory.mktemp("finished"))
    original.printed = original.run("--cores", "2")
    return original


@pytest.fixture
def finished(first_run, checkout):
    """The tiny study's results as if copied from a cluster: their times, and no .snakemake."""
    shutil.copytree(first_run.results, checkout.results, symlinks=True)
    return checkout


@pytest.fixture(scope="session")
def kept_run(tmp_path_factory):
    original = Checkout.create(tmp_path_factory.mktemp("kept"))
    original.edit("study.yaml", "seed: 0", "keep_samples: true")
    original.printed = original.run(SUMMARY, "--show-log")
    return original


@pytest.fixture(scope="session")
def beam(tmp_path_factory):
    original = Checkout.create(tmp_path_factory.mktemp("beam"))
    original.printed = original.run("--cores", "2", config=BEAM)
    return original
