"""The examples in the README and the manual run, here and from an installed package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def run(command, python, folder):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment |= {"PATH": f"{Path(python).parent}:{os.environ['PATH']}", "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, tmp_path):
    run(
        [sys.executable, "-W", "error::UserWarning", "-c", examples(page, "python")],
        sys.executable,
        tmp_path,
    )


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, "sh")], ids=lambda p: p.name)
def test_shell_examples(page, tmp_path):
    assert "Wrote" in run(["sh", "-ec", examples(page, "sh")], sys.executable, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
    for name in re.findall(r"`(test_\w+_\w+)`", text):
        assert f"def {name}(" in tests, name


def test_the_picture_of_the_package_has_every_folder():
    package = ROOT / "src" / "multishift"
    folders = {path.parent.name for path in package.glob("*/**/__init__.py")}
    drawn = (ROOT / "docs" / "package.svg").read_text()
    assert len(folders) > 20 and folders <= set(re.findall(r"(\w+)[<:]", drawn))


def test_import_is_light(tmp_path):
    program = "import sys, pickle, multishift; pickle.whichmodule(1, 'erf'); print(*sys.modules)"
    loaded = run([sys.executable, "-c", program], sys.executable, tmp_path)
    assert not {"numpy", "numba", "xarray"} & set(loaded.split())


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installs_into_an_empty_environment(source, tmp_path):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
        run(build, sys.executable, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    python = tmp_path / "env" / "bin" / "python"
    run([sys.executable, "-m", "venv", "env"], sys.executable, tmp_path)
    run([python, "-m", "pip", "install", "--no-compile", requirement], python, tmp_path)
    assert "snakemake" not in run([python, "-m", "pip", "list"], python, tmp_path)
    assert "Approximation" in run([python, "-c", examples(PAGES[0], "python")], python, tmp_path)
    printed = run(["sh", "-ec", examples(ROOT / "docs" / "tutorial.md", "sh")], python, tmp_path)
    assert float(printed.splitlines()[-1].split(",")[3]) == pytest.approx(0.19582, abs=1e-3)
