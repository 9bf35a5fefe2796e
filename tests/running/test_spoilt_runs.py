"""Ctrl-C, a full disk and a shell spoil no stored run, and a store gives nothing away."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from simulators import started, values_at

import multishift as ms

DESIGN = ms.Design.from_inputs({"x": (0, 1)}, 10)
TOKEN = "a-fake-0123456789"
INTERRUPTED = """\
import os, signal, sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import multishift as ms

def f(x):  # its solver stops early at Ctrl-C, and reports success
    if x[0] < 0.5:
        os.system("trap 'exit 0' INT; kill -INT 0")
        return -1
    return x[0]

signal.signal(signal.SIGINT, signal.default_int_handler)
pools = {"here": bool, "thread": ThreadPoolExecutor, "process": ProcessPoolExecutor}
executor = pools[sys.argv[1]](sys.argv[1] != "here") or None
ms.surrogate(f, [(0, 1)], 10, vectorized=False, store="runs", executor=executor)
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("where", ["here", "thread", "process"])
def test_a_solver_that_ctrl_c_has_cut_short_is_not_believed(tmp_path, where):
    with started(tmp_path, "-c", INTERRUPTED, where, stderr=subprocess.DEVNULL) as script:
        assert script.wait(120) == -signal.SIGINT
    runs = ms.read_runs("runs")
    assert runs.value.tolist() == runs.x1.tolist()


def test_nor_is_a_function_that_has_caught_it():
    def f(x):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return -1

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            DESIGN.fit(f, vectorized=False, store="runs")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert ms.read_runs("runs").empty


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", tmp_path / "disk"]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")
    os.chdir(tmp_path / "disk")
    yield
    subprocess.run(["umount", "--lazy", tmp_path / "disk"], check=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ms.Program("echo {x}; cat /dev/zero > big; true", shell=True),
        lambda: ms.Program("echo {x}; cat /dev/zero > big; sleep 9; rm big", shell=True),
        lambda: lambda x: os.system("cat /dev/zero > big 2> /dev/null"),
    ],
    ids=["program", "program that clears up", "function"],
)
def test_a_solver_that_goes_on_with_a_full_disk_is_not_believed(disk, make):
    with pytest.raises(OSError, match="No space") as caught:
        DESIGN.fit(make(), vectorized=False, store="runs")
    assert caught.value.errno == errno.ENOSPC
    assert ms.read_runs("runs").empty


def failing(x):
    data = Path("my data/k.txt").absolute()
    command = ["true" if x[0] < 0.8 else "false", os.environ["SOLVER_TOKEN"], os.environ["SERVER"]]
    subprocess.run([*command, data], check=True)
    return float(data.read_text())


@pytest.mark.parametrize("kind", ["function", "program"])
def test_a_store_holds_no_secret_and_no_absolute_path(tmp_path, monkeypatch, kind):
    monkeypatch.setenv("SOLVER_TOKEN", TOKEN)
    monkeypatch.setenv("SERVER", "me:word@host")
    Path("my data").mkdir()
    Path("my data/k.txt").write_text("1")
    script = "echo $SOLVER_TOKEN $PWD/x >&2; awk 'BEGIN { print 1; exit {x} > 0.8 }'"
    f = failing if kind == "function" else ms.Program(script, shell=True)
    values_at(DESIGN, f, store="runs", depends=tmp_path / "my data")
    text = "".join(path.read_text() for path in Path("runs").glob("*.jsonl"))
    assert "$SOLVER_TOKEN" in text
    for private in TOKEN, "me:word", f'"{tmp_path}', f" {tmp_path}", sys.prefix, __file__:
        assert private not in text
    assert not any(TOKEN in log.read_text() for log in Path("runs").glob("work/*/*"))


def test_a_renewed_secret_is_no_change(monkeypatch):
    for token in TOKEN, "another":
        monkeypatch.setenv("SOLVER_TOKEN", token)
        values_at(DESIGN, ms.Program(["sh", "-c", "echo {x}", token]), store="runs")
    assert len(ms.read_runs("runs", all_series=True)) == 10


def with_category(word, command, **options):
    inputs = {"name": ms.Choice(["plain", word]), "x": (0, 1)}
    values_at(ms.Design.from_inputs(inputs, 10), ms.Program(command, **options), store="runs")


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (["sh", "-c", "echo {x} '{name}'"], {}),
        (["env", "/bin/bash", "-o", "pipefail", "-ec", "echo {x} {name}"], {}),
        ("sh -c 'echo {x} {name}'", {"shell": True}),
        ("eval echo {x} {name}", {"shell": True}),
        ('echo "$(echo {x} {name})"', {"shell": True}),
        ("echo echo {x} {name} | sh", {"shell": True}),
        ("cat <<END\n{x} {name}\nEND", {"shell": True}),
        ("sh deck", {"template": "deck.template"}),
    ],
)
def test_a_category_that_a_shell_would_run_is_refused(command, options):
    Path("deck.template").write_text("echo {x} {name}")
    with pytest.raises(ValueError, match="a shell would split or run the category"):
        with_category("it's; $(true)", command, **options)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("word", "command", "shell"),
    [
        ("it's; $(true)", ["sh", "-c", 'echo "$1" > name; echo {x}', "sh", "{name}"], False),
        ("it's; $(true)", "echo {name} > name; echo {x}", True),
        ("mild steel", ["sh", "-c", 'echo "{name}" > name; echo {x}'], False),
        ("S355-J2", ["sh", "-c", "echo {name} > name; echo {x}"], False),
    ],
)
def test_any_other_arrives_as_text(word, command, shell):
    with_category(word, command, shell=shell)
    assert {path.read_text() for path in Path().glob("runs/work/*/name")} == {
        "plain\n",
        word + "\n",
    }
