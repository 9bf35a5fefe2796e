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


def test_a_leftover_lock_file_stalls_nothing_where_there_are_no_locks(start, tmp_path):
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "compile.lock").touch()
    assert start(NO_LOCKS + "import mine; print(mine.twice(21))").communicate()[0] == "42\n"


def test_processes_that_compile_together_share_no_index(start, tmp_path):
    calls = {"21": "42", "0.25": "0.5", "1j": "2j"}
    running = [start(NO_LOCKS + f"import mine; print(mine.twice({x}))") for x in calls]
    assert [process.communicate()[0].strip() for process in running] == list(calls.values())
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == len(calls)
    program = f"import mine; print(*map(mine.twice, [{', '.join(calls)}]))"
    printed = start(program, NUMBA_DEBUG_CACHE="1").communicate()[0]
    assert printed.endswith("42 0.5 2j\n")
    assert printed.count("data loaded") == len(calls) and "saved" not in printed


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
    (home := tmp_path / "home").mkdir()
    if has_pycache:
        (tmp_path / "__pycache__").mkdir(0o555)
    tmp_path.chmod(0o555)

    def run(cache):
        variables = {"XDG_CACHE_HOME": str(cache), "NUMBA_DEBUG_CACHE": "1"}
        printed = start("import mine; print(mine.twice(21))", prefix, **variables).communicate()[0]
        assert printed.endswith("42\n")
        return printed

    first, second, homeless = run(home), run(home), run(tmp_path / "unwritable")
    tmp_path.chmod(0o755)
    assert f"data saved to '{home}" in first
    assert f"data loaded from '{home}" in second and "saved" not in second
    assert homeless == "42\n"
