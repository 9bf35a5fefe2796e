import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import multishift

pytestmark = pytest.mark.long

KERNEL = """\
from multishift._core.jit import kernel

@kernel
def twice(x):
    return 2 * x
"""
# As on Lustre without its flock option. Whoever waits for a lock must sleep.
NO_LOCKS = """\
import errno, fcntl, os, time

def refuse(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = fcntl.lockf = refuse
time.sleep = lambda seconds: os._exit(3)
"""
# A reloaded module has new kernels, which know only what is on the disk.
WITH_A_HOME_TWICE_AND_WITHOUT = """\
import importlib, os, mine

for cache in "home", "home", "unwritable":
    os.environ["XDG_CACHE_HOME"] = os.path.abspath(cache)
    print(importlib.reload(mine).twice(21), end=";")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "mine.py").write_text(KERNEL)
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = str(Path(multishift.__file__).parents[1])

    def call(program, prefix=(), **variables):
        command = [*prefix, sys.executable, "-B", "-c", program]
        options = {"cwd": tmp_path, "env": environment | variables}
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)

    return call


def test_processes_that_compile_together_need_no_lock_and_share_no_index(start, tmp_path):
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "compile.lock").touch()  # as a killed process might leave it
    calls = {"21": "42", "0.25": "0.5"}
    running = [start(NO_LOCKS + f"import mine; print(mine.twice({x}))") for x in calls]
    assert [process.communicate()[0].strip() for process in running] == list(calls.values())
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == len(calls)
    program = f"import mine; print(*map(mine.twice, [{', '.join(calls)}]))"
    printed = start(program, NUMBA_DEBUG_CACHE="1").communicate()[0]
    assert printed.endswith("42 0.5\n")
    assert printed.count("data loaded") == len(calls)
    assert "saved" not in printed


def test_an_edit_or_another_processor_gets_its_own_index(start, tmp_path):
    program = "import mine; print(mine.twice(21))"
    assert start(program).communicate()[0] == "42\n"
    assert start(program, NUMBA_CPU_NAME="generic").communicate()[0] == "42\n"
    (tmp_path / "mine.py").write_text(KERNEL.replace("2 * x", "3 * x"))
    assert start(program).communicate()[0] == "63\n"
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="the user's folder differs")
@pytest.mark.parametrize("has_pycache", [False, True])
def test_a_read_only_install_caches_in_the_users_folder(has_pycache, start, tmp_path):
    prefix = ()
    if os.geteuid() == 0:  # root heeds permissions only without its capabilities
        prefix = "setpriv", "--bounding-set=-all", "--inh-caps=-all"
        if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("root cannot drop its capabilities")
    home = tmp_path / "home"
    home.mkdir()
    if has_pycache:
        (tmp_path / "__pycache__").mkdir(0o555)
    tmp_path.chmod(0o555)
    printed = start(WITH_A_HOME_TWICE_AND_WITHOUT, prefix, NUMBA_DEBUG_CACHE="1").communicate()[0]
    tmp_path.chmod(0o755)
    first, second, homeless, _ = printed.split("42;")
    assert f"data saved to '{home}" in first
    assert f"data loaded from '{home}" in second
    assert "saved" not in second
    assert homeless == ""
