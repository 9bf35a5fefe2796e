"""A store notices a change in whatever its simulator reads, and takes nothing else for one."""

import importlib
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from simulators import lines_of, started, until, values_at

import multishift as ms

DESIGN = ms.Design.from_inputs({"x": (0, 1)}, 10)
X = DESIGN.points()[:, 0]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    (tmp_path / "home/bin").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "home")
    monkeypatch.setenv("PATH", f"{Path.cwd()}/bin:{os.environ['PATH']}")
    monkeypatch.setenv("LOAD", "1")
    return Path.cwd()


def values(f, store="runs", **options):
    return values_at(DESIGN, f, store=store, **options)


def counted(f):
    def count(x):
        with open("calls.txt", "a") as calls:
            print(x, file=calls)
        return f(x[0])

    return count


def calls():
    """Since this was last asked."""
    count = len(lines_of(Path("calls.txt")))
    Path("calls.txt").write_text("")
    return count


def set_load(k):
    """In every place from which a simulator below takes it."""
    os.environ["LOAD"] = str(k)
    Path("k.txt").write_text(f"{k}\n")
    Path("lib.sh").write_text(f"K={k}\n")
    Path("outer.sh").write_text('. "$(dirname "$0")/lib.sh"; echo $K $1')
    Path("deck.template").write_text(". {here}/lib.sh; echo $K {x}")
    Path("constants.py").write_text(f"K = {k}")
    Path("solve.py").write_text("from constants import K; print(K, 1)")
    Path("bin/solver").write_text(f"#!/bin/sh\necho {k} $1")
    Path("bin/solver").chmod(0o755)
    with h5py.File("k.h5", "w") as file:
        file["k"] = k


def in_a_thread(x):
    found = []
    thread = threading.Thread(target=lambda: found.append(np.loadtxt("k.txt")))
    thread.start()
    thread.join()
    return found[0]


def from_hdf5(x):
    with h5py.File("k.h5") as file:
        return file["k"][()]


SEEN = {
    "file": (lambda x: np.loadtxt("k" + ".txt".lower()), "the file k.txt"),
    "full path": (lambda x: float(Path("k.txt").absolute().read_text()), "the file .*k.txt"),
    "at one point": (lambda x: np.loadtxt("k.txt") if x == X[5] else x, "the file k.txt"),
    "variable": (lambda x: float(os.getenv("load".upper())), "the variable LOAD"),
    "thread": (in_a_thread, "the file k.txt"),
}


@pytest.mark.parametrize(("f", "name"), SEEN.values(), ids=SEEN)
def test_what_a_function_is_seen_to_read_costs_no_run(f, name):
    set_load(1)
    values(counted(f))
    values(counted(f))
    set_load(2)
    with pytest.raises(ValueError, match=f"differs in {name}"):
        values(counted(f))
    assert calls() == 10


def test_a_worker_sees_the_same():
    set_load(1)
    values(lambda x: np.loadtxt("k.txt"), workers=1)
    set_load(2)
    with pytest.raises(ValueError, match=r"differs in the file k\.txt"):
        values(lambda x: np.loadtxt("k.txt"))


NAMED = {
    "compiled library": (lambda: from_hdf5, "k.h5"),
    "xarray": (lambda: lambda x: xr.load_dataset("k.h5", engine="h5netcdf").k.item(), "k.h5"),
    "subprocess": (lambda: lambda x: len(subprocess.check_output(["sh", "outer.sh"])), "lib.sh"),
    "argument": (lambda: ms.Program("awk '{ print $1, {x} }' {here}/k.txt"), "k.txt"),
    "sourced": (lambda: ms.Program("sh outer.sh {x}"), "lib.sh"),
    "included": (lambda: ms.Program("sh deck", template="deck.template"), "lib.sh"),
    "imported": (lambda: ms.Program([sys.executable, "-BS", "solve.py", "{x}"]), "constants.py"),
    "on the path": (lambda: ms.Program("solver {x}"), "solver"),
    "variable": (lambda: ms.Program("echo $LOAD {x}", shell=True), "LOAD"),
}


@pytest.mark.parametrize(("make", "name"), NAMED.values(), ids=NAMED)
def test_what_is_only_named_counts_too(make, name):
    set_load(1)
    values(make())
    set_load(2)
    with pytest.raises(ValueError, match=f"differs in the .*{name}"):
        values(make(), recheck=False)


def test_the_choice_after_a_change_holds():
    f = counted(lambda x: np.loadtxt("k.txt"))
    for k, choice, runs, value in [
        (1, "stop", 10, 1),
        (2, "rerun", 10, 2),
        (1, "stop", 0, 1),
        (3, "reuse", 0, 1),
        (3, "stop", 0, 1),
    ]:
        set_load(k)
        assert values(f, if_changed=choice)[0] == value
        assert calls() == runs


def hidden_program():
    """It works out the name of its file, and counts its runs in a log that it names."""
    Path("hidden.sh").write_text("echo $1 | tee -a $2 | awk -v k=$(cat $0.k) '{ print k * $1 }'")
    return ms.Program("sh hidden.sh {x} {here}/calls.txt")


def test_what_cannot_be_seen_costs_one_run_and_a_change_two():
    Path("calls.txt").write_text("a line\n")
    Path("hidden.sh.k").write_text("1")
    first = values(hidden_program())
    assert calls() == 11
    values(hidden_program())
    assert calls() == 1
    values(hidden_program(), recheck=False)
    assert calls() == 0
    Path("hidden.sh.k").write_text("2")
    with pytest.raises(ValueError, match=r"run 0 gave .*, and now gives"):
        values(hidden_program())
    assert calls() == 2
    assert np.allclose(values(hidden_program(), if_changed="rerun"), 2 * first, rtol=1e-4)
    assert len(list(Path("runs/work").iterdir())) == 20


@pytest.mark.long
def test_a_writer_that_joins_another_makes_no_check(home):
    script = (
        "import multishift as ms\n"
        "command = 'echo {x} >> {here}/calls.txt; mkdir {here}/first || ! mkdir {here}/second ||'\n"
        "program = ms.Program(command + ' sleep 300; echo {x}', shell=True)\n"
        "ms.Design.from_inputs({'x': (0, 1)}, 10).fit(program, store='runs')"
    )
    with started(home, "-c", script):
        until(Path("second").exists)
        with started(home, "-c", script):
            until(lambda: len(set(lines_of(Path("calls.txt")))) == 10)
    assert calls() == 10


def test_a_change_that_the_user_has_accepted_is_none_and_the_next_is():
    Path("hidden.sh.k").write_text("1")
    first = values(hidden_program())
    Path("hidden.sh.k").write_text("2")
    for choice in "reuse", "stop":
        assert np.array_equal(values(hidden_program(), if_changed=choice), first)
    Path("hidden.sh.k").write_text("3")
    with pytest.raises(ValueError, match="and now gives"):
        values(hidden_program())


def test_a_check_that_fails_never_sets_the_runs_aside():
    Path("hidden.sh.k").write_text("1")
    values(hidden_program())
    Path("hidden.sh.k").write_text("1 broken")
    with pytest.raises(RuntimeError, match="made again to check it, and now fails"):
        values(hidden_program(), if_changed="rerun")


def test_a_noisy_simulator_resumes_and_does_not_pass_after_a_change():
    noise = np.random.default_rng(0)

    def f(x):
        return float(dict(os.environ)["load".upper()]) * x[0] + 0.01 * noise.normal()

    first = values(f)
    with pytest.warns(UserWarning, match="noisy"):
        assert np.array_equal(values(f), first)
    os.environ["LOAD"] = "2"
    with pytest.raises(ValueError, match="and now gives"):
        values(f)


@pytest.mark.parametrize("at", [0, 4])
def test_an_edit_of_an_included_file_during_the_runs_stops_them(at):
    set_load(1)
    Path("edit.sh").write_text(
        f'. $2; echo >> $2.n; [ $(wc -l < $2.n) = {at + 1} ] && echo K=22 > "$2"; echo $K $1'
    )
    with pytest.raises(RuntimeError, match=r"lib\.sh was changed during the runs"):
        values(ms.Program("sh edit.sh {x} {here}/lib.sh"))


def test_stores_that_were_filled_from_different_data_do_not_merge():
    for k in 1, 2:
        set_load(k)
        values(SEEN["file"][0], f"runs{k}")
    shutil.copytree("runs1", "runs2", dirs_exist_ok=True)
    with pytest.raises(ValueError, match=r"differs in the file k\.txt"):
        values(SEEN["file"][0], "runs2")


def test_scratch_files_and_the_sessions_variables_are_no_change(monkeypatch):
    def f(x):
        scratch = Path(os.environ["SLURM_JOB_ID"])
        scratch.write_text(str(x))
        return float(scratch.read_text())

    for job in "12":
        monkeypatch.setenv("SLURM_JOB_ID", job)
        values(counted(f))
    assert calls() == 10


def test_nor_are_those_of_a_solver_which_an_earlier_run_has_left():
    def f(x):
        Path("in.txt").write_text(str(x))
        subprocess.run(["cp", "in.txt", "out.txt"], check=True)
        return float(Path("out.txt").read_text())

    f(X[0])
    for _ in range(2):
        assert np.array_equal(values(counted(f)), X)
    assert calls() == 10 + 1


def test_a_moved_folder_and_a_comment_are_no_change(home, monkeypatch):
    set_load(1)
    model = "import pathlib\nDATA = pathlib.Path(__file__).with_name('k.txt')\n"
    Path("model.py").write_text(model + "def f(x):\n    return float(DATA.read_text()) * x[0]")
    for _ in range(2):
        monkeypatch.syspath_prepend(home)
        values(importlib.import_module("model").f)
        del sys.modules["model"]
        values(ms.Program([sys.executable, "-BS", home / "solve.py", "{x}"]), "program")
        for name in "model.py", "solve.py", "constants.py":
            Path(name).write_text("# A remark.\n" + Path(name).read_text())
        home = home.rename(home.with_name(home.name + "r"))
    assert len(ms.read_runs("runs", all_series=True)) == 10
