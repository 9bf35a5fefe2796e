import os
import subprocess
import sys

from checkouts import ROOT

SCRIPT = """\
import psutil
from workflow.sources import Source
from workflow.worker import processes
from workflow.worker.job import Job

def run(N):
    script = Source("workflow/scripts/cbc.py", "", "", {})
    job = Job({"script": script, "d": 2, "N": N, "alpha": 1, "gamma": 1}, {}, {"cbc": f"{N}.nc"})
    return processes.run_script(job, 1, f"{N}.log")

def guards():
    return [psutil.Process(worker._process.pid) for worker in processes._idle]

assert run(31) is None
first = guards()
assert run(37) is None and guards() == first and len(first) == 1
first[0].children()[0].kill()
first[0].wait(60)
assert run(41) is None and guards() != first
assert "prime" in run(42) and not guards()
assert run(43) is None
"""


def test_a_shared_worker_is_replaced_after_a_kill_or_a_fault_and_ends_with_the_run(tmp_path):
    environment = os.environ | {"PYTHONPATH": f"{ROOT / 'src'}{os.pathsep}{ROOT}"}
    command = [sys.executable, "-c", SCRIPT]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=300)
    assert sorted(path.stem for path in tmp_path.glob("*.nc")) == ["31", "37", "41", "43"]
    assert [len((tmp_path / f"{N}.log").read_text().splitlines()) for N in (31, 37)] == [1, 1]
