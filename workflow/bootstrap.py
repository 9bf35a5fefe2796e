"""Build or repair .venv, then hand over to the launcher. Uses only the standard library."""

import contextlib
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "multishift-stamp"
LOCK_FILE = ROOT / "requirements.lock"


def recipe() -> str:
    """A digest that changes when the pins change or the checkout moves."""
    parts = [LOCK_FILE.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), os.fsencode(ROOT)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def installed_files() -> list[str]:
    """The size and path of every installed file."""
    paths = (path for path in (VENV / "lib").rglob("*") if path.parent.name != "__pycache__")
    return [f"{path.stat().st_size} {path}" for path in paths if path.is_file()]


def is_sound() -> bool:
    """Whether .venv runs and holds all that was put in. Packages added since do not matter."""
    try:
        made_from, *files = STAMP.read_text().splitlines()
        if made_from != recipe() or not files:
            return False
        for line in files:
            size, _, path = line.partition(" ")
            if os.stat(path).st_size != int(size):
                return False
        probe = [str(PYTHON), "-I", "-c", "import multishift; print('ok')"]
        return subprocess.run(probe, capture_output=True).stdout == b"ok\n"
    except (OSError, ValueError):
        return False


def _run(*command: str | Path) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(command, capture_output=True, text=True)


def installers() -> Iterator[list[str]]:
    """Commands that install into .venv: uv, which is several times quicker, and then pip."""
    pip = [str(PYTHON), "-I", "-m", "pip"]
    install = [*pip, "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    uv = shutil.which("uv") or str(VENV / "bin" / "uv")
    if os.path.exists(uv) or not _run(*install, "-c", LOCK_FILE, "uv").returncode:
        # uv reads none of pip's settings, and a site that has a mirror may allow nothing else.
        urls = dict(re.findall(r"(\S+)\.index-url='(.+)'", _run(*pip, "config", "list").stdout))
        mirror = urls.get(":env:") or urls.get("install") or urls.get("global")
        if mirror:
            os.environ.setdefault("UV_INDEX_URL", mirror)
        # Copies, since damage to a linked file would reach uv's cache and outlast a repair.
        yield [uv, "pip", "install", "--quiet", "--python", str(PYTHON), "--link-mode=copy"]
    yield install


def install() -> "subprocess.CompletedProcess[str]":
    """Install the pins and the checkout by the first installer that can. Returns its last step."""
    for command in installers():
        done = _run(*command, "--no-deps", "-r", LOCK_FILE)
        if not done.returncode:
            done = _run(*command, "--no-deps", "--no-build-isolation", "-e", ROOT)
        if not done.returncode:
            break
    return done


def build() -> None:
    """Make a new .venv. The stamp is written last."""
    print("Setting up .venv from requirements.lock. This may take a minute.", file=sys.stderr)
    python = os.path.realpath(getattr(sys, "_base_executable", sys.executable))
    if VENV.is_symlink() or VENV.is_file():
        VENV.unlink()
    shutil.rmtree(VENV, ignore_errors=True)
    done = _run(python, "-m", "venv", VENV)
    if not done.returncode:
        done = install()
    if done.returncode:
        sys.exit(
            f"{done.stdout}{done.stderr}Could not set up .venv; the cause is above. It needs "
            "Python's venv module, 1 GB of disk and access to the package index. Then run "
            "the same command again."
        )
    # Now, since jobs write no bytecode. Some packages ship files that do not compile.
    folders = VENV / "lib", ROOT / "src", ROOT / "workflow"
    _run(PYTHON, "-m", "compileall", "-qq", "-j0", "-x", "site-packages/.*/tests/", *folders)
    STAMP.write_text("\n".join([recipe(), *installed_files()]))


def main() -> None:
    """Replace this process by the launcher, on the project's Python."""
    # It is that of another workflow, whose job may start this one.
    os.environ.pop("MULTISHIFT_SNAPSHOTS", None)
    python = os.environ.get("MULTISHIFT_PYTHON")
    if not python:
        with open(ROOT / ".venv.lock", "w") as lock:
            with contextlib.suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
            if not is_sound():
                build()
        python = str(PYTHON)
    elif not shutil.which(python):
        sys.exit(f"MULTISHIFT_PYTHON={python} is not a program. Unset it to use .venv.")
    search = [str(ROOT / "src"), str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ["PYTHONPATH"] = os.pathsep.join(search)
    os.execvp(python, [python, "-P", "-m", "workflow.commands", *sys.argv[1:]])


if __name__ == "__main__":
    main()
