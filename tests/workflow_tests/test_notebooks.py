import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from checkouts import QUICK, ROOT

from notebooks.data import save_table
from notebooks.latex import tabulars

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def cells(notebook):
    return json.loads(notebook.read_text())["cells"]


def open_by_hand(study, notebook, status=0):
    """Run its cells as Jupyter does, in the notebook's own folder."""
    code = ("".join(cell["source"]) for cell in cells(notebook) if cell["cell_type"] == "code")
    study.env["MPLBACKEND"] = "agg"
    return study.call([sys.executable, "-c", "\n".join(code)], status, notebook.parent)


@pytest.mark.slow
def test_they_run_from_their_own_folder(finished):
    summaries = finished.root / "results" / "paper" / "summaries"
    summaries.mkdir(parents=True)
    shutil.copy(finished.results / "summaries" / "counts.nc", summaries / "shift_counts.nc")
    own = finished.summary()
    own = own.assign(bound_l2=2 * own.l2, bound_linf=2 * own.linf)
    for name in "periodic", "poisson", "periodic_bounds", "poisson_bounds":
        own.to_netcdf(summaries / f"{name}.nc", engine="h5netcdf")
    for notebook in finished.root.glob("notebooks/*.ipynb"):
        if not notebook.name.startswith(("comparison", "surrogate")):
            open_by_hand(finished, notebook)
    drafts = {path.name for path in finished.root.glob("results/draft.*")}
    assert drafts == {"draft.csv", "draft.tex", "draft.png"}


@pytest.mark.slow
def test_so_do_those_of_a_surrogate(beam):
    for notebook in beam.root.glob("notebooks/surrogate*.ipynb"):
        open_by_hand(beam, notebook)
    draft = beam.root / "results" / "draft.sobol.csv"
    assert draft.read_bytes() == beam.tables("beam")["beam_sobol.csv"]


def test_so_does_an_executed_copy(first_run, checkout):
    table = first_run.results / "tables" / "own.csv"
    copy = (first_run.results / "notebooks" / "tables_own.ipynb").read_text()
    redirected = copy.replace(str(table.parent), str(checkout.root.parent))
    (checkout.root.parent / "copy.ipynb").write_text(redirected)
    open_by_hand(checkout, checkout.root.parent / "copy.ipynb")
    assert (checkout.root.parent / "own.csv").read_bytes() == table.read_bytes()


@pytest.mark.slow
def test_so_do_those_of_the_comparison(checkout):
    checkout.run("comparison", config=QUICK)
    assert {"comparison.csv", "comparison_shifts.csv"} < checkout.tables("quick").keys()
    for notebook in checkout.root.glob("notebooks/comparison*.ipynb"):
        if "simulators" in notebook.name:  # the quick suite has none
            assert "has only formulas" in open_by_hand(checkout, notebook, status=1)
        else:
            open_by_hand(checkout, notebook)
    assert len(list(checkout.root.glob("results/draft.*"))) == 3


def test_latex_tables_keep_text_as_text(tmp_path):
    paths = [tmp_path / "t.csv", tmp_path / "t.tex"]
    save_table(pd.DataFrame({"a_b": [r"& \x{50%} < $1"]}), paths)
    lines = paths[1].read_text().splitlines()
    assert r"a\_b \\" in lines and r"\& \textbackslash{}x\{50\%\} $<$ \$1 \\" in lines


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_fit_a_page(tmp_path):
    awkward = {"input": ["[a]", "*", "W" * 100, "m_" * 50], "text": "~^\\#%&$ ± <|> " * 30}
    save_table(pd.DataFrame(awkward), [tmp_path / "t.csv", tmp_path / "t.tex"])
    tables = [tmp_path / "t.tex", *sorted(ROOT.glob("results/published/tables/*.tex"))]
    body = "".join(f"{path.read_text()}\\clearpage\n" for path in tables)
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(rf"{start}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert len(tables) > 10 and done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout


def test_a_table_that_is_cut_keeps_every_cell_and_repeats_its_keys():
    table = pd.DataFrame(np.arange(10**6, 10**6 + 3000).reshape(100, 30)).add_prefix("c")
    text = tabulars(table.rename(columns={"c0": "N"}))
    assert text.count(r"\toprule") == text.count("\nN & ") > 6
    assert all(text.count(str(cell)) == 1 for cell in table.to_numpy()[:, 1:].ravel())


def test_they_hold_no_outputs():
    every = [cell for notebook in NOTEBOOKS for cell in cells(notebook)]
    assert every and not any(cell.get("outputs") or cell.get("execution_count") for cell in every)
