"""The manual's site builds, and the README's example runs, here and from an installed package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import multishift
from workflow.commands import manual

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [
    README,
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]


def examples(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


def run(command, python, folder):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment |= {"PATH": f"{Path(python).parent}:{os.environ['PATH']}", "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def build(tmp_path, page):
    """The exit status and the HTML, of a site with this one page."""
    (tmp_path / "pages").mkdir(exist_ok=True)
    (tmp_path / "pages" / "index.md").write_text(f"# Title\n\n{page}\n")
    status = manual.build([], tmp_path / "pages", tmp_path / "site")
    return status, (tmp_path / "site" / "index.html").read_text()


def test_the_site_builds_and_needs_no_network(tmp_path):
    """Every page is built, and all examples run but the long ones in docs/examples."""
    assert manual.build(["-t", "short"], site=tmp_path) == 0
    for page in [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]:
        assert not re.search(
            r"""(src=|<link [^>]*href=|url\()["']?(https?:)?//""", page.read_text()
        )
    assert "<math" in (tmp_path / "method.html").read_text()
    assert "cell_output" in (tmp_path / "start.html").read_text()
    assert "truncnorm" in (tmp_path / "searchindex.js").read_text()
    reference = set(re.findall(r'id="multishift\.(\w+)"', (tmp_path / "api.html").read_text()))
    assert reference == set(multishift.__all__) - {"__version__"}


@pytest.mark.slow
def test_the_worked_examples_run_too(tmp_path):
    assert manual.build([], site=tmp_path) == 0
    assert "the 95% intervals hold " in (tmp_path / "examples/python-simulator.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ("[a](missing.md)", "missing"),
        ("[a](index.md#nowhere)", "nowhere"),
        ("![a](absent.png)", "absent.png"),
        ("$\\nosuchcommand$", "nosuchcommand"),
        ("```python\n1 / 0\n```", "ZeroDivisionError"),
        ("```python\nimport warnings; warnings.warn('x')\n```", "stderr"),
        ("```sh\nls no_such_file | cat\ntrue\n```", "no_such_file"),
        ("<!-- check: 1 > 2 -->", "AssertionError"),
    ],
)
def test_a_broken_page_stops_the_build_and_spares_the_site(page, cause, tmp_path, capfd):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.html").write_text("the last good one")
    assert build(tmp_path, page) == (1, "the last good one")
    assert cause in capfd.readouterr().err


@pytest.mark.slow
def test_a_page_says_that_its_program_is_missing(tmp_path):
    shown = "```text a.txt\n6\n```\n\n```sh\necho $(($(cat a.txt) * 7007))\n```"
    skipped = "<!-- needs: no-such-solver -->\n\n```python\n1 / 0\n```\n\n<!-- check: False -->"
    status, html = build(tmp_path, f"{shown}\n\n{skipped}")
    assert status == 0 and "42042" in html and "was not installed" in html


def test_the_readme_shows_its_examples_output(tmp_path):
    command = [sys.executable, "-W", "error::UserWarning", "-c", examples(README, "python")]
    printed, shown = run(command, sys.executable, tmp_path), examples(README, "text")
    (values, _, error), (promised, _, stated) = (t.rpartition(" ") for t in (printed, shown))
    assert values == promised and float(error) < 100 * float(stated)  # rounding tips the terms


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_named_tests_exist(page):
    """As plain Markdown. Sphinx sees neither the README nor CONTRIBUTING."""
    text = page.read_text()
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)#?([^)"]*)', text):
        assert (page.parent / target).exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.+)", (page.parent / target).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
    for name in re.findall(r"`(test_\w+_\w+)`", text):
        tests = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
        assert f"def {name}(" in tests, name
    assert page.parent == ROOT or f"({page.relative_to(ROOT)})" in README.read_text()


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
    without_plot = examples(README, "python").partition("fit.plot_")[0]
    assert "prediction 73.7" in run([python, "-c", without_plot], python, tmp_path)
    cli = (ROOT / "docs" / "cli.md").read_text()
    for name, content in re.findall(r"^```\w+ (\S+)\n(.*?)^```", cli, re.M | re.S):
        (tmp_path / name).write_text(content)
    printed = run(["sh", "-ec", examples(ROOT / "docs" / "cli.md", "sh")], python, tmp_path)
    (row,) = re.findall(r"^0,1.5,1100.0,0.1,([^,]+)", printed, re.M)
    assert float(row) == pytest.approx(1100 * 1.5**3 / 0.1)
