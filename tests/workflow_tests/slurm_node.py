"""A real one-node Slurm on the loopback address, for as long as a test needs it."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

# Job steps lose SLURM_CONF, so the config must be in Slurm's default place.
CONFIG = Path("/etc/slurm/slurm.conf")
MARK = "# Written by the multishift tests, which remove it again."
OPTIONS = ["--profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"]
PACKAGES = ["slurmctld", "slurmd", "slurm-client", "munge"]


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def configuration(state):
    host = socket.gethostname().partition(".")[0]
    return f"""{MARK}
ClusterName=multishift
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
SlurmctldLogFile={state}/slurmctld.log
SlurmdLogFile={state}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def wait_for(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.3)


@contextlib.contextmanager
def slurm_node():
    if os.geteuid():
        pytest.skip("starting Slurm needs root")
    if CONFIG.exists() and not CONFIG.read_text().startswith(MARK):
        pytest.skip(f"{CONFIG} is this machine's own, and stays as it is")
    if not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "munged"])):
        pytest.skip(f"Slurm is missing: apt-get install {' '.join(PACKAGES)}")
    with contextlib.ExitStack() as stack:

        def start(*command):
            daemon = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            stack.callback(daemon.wait)
            stack.callback(daemon.terminate)

        def node_is_idle():
            return b"idle" in subprocess.run(["sinfo", "-h"], capture_output=True).stdout

        state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        state.chmod(0o755)
        (state / "munge.key").touch(0o600)
        (state / "munge.key").write_bytes(os.urandom(128))
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "-F", *(f"--{flag}={state}/munge.{end}" for flag, end in files.items()))
        wait_for((state / "munge.socket").exists, "munge")
        CONFIG.parent.mkdir(exist_ok=True)
        CONFIG.write_text(configuration(state))
        stack.callback(CONFIG.unlink)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(node_is_idle, "Slurm")
        stack.callback(wait_for, lambda: not subprocess.check_output(["squeue", "-h"]), "cleanup")
        stack.callback(subprocess.run, ["scancel", "--partition=test"])
        yield
