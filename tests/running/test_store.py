"""A run is never lost, repeated, or mixed with another function's."""

import json
import os
import random
import runpy
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from simulators import INPUTS, Counted, exact, lines_of, started, until, values_at

import multishift as ms
from multishift._running import claims, journal
from multishift._surrogates.designs import layout, stages
from multishift.jobs import Session

SCRIPT = """\
import sys, time
import numpy as np
import multishift as ms

def f(x):
    with open("calls.txt", "a") as calls:
        print(x.tolist(), file=calls)
    time.sleep(0.02)
    return np.exp(x[0]) * x[1] + x[2]

inputs = {"a": (0, 1), "b": (1, 2), "c": 3.0}
options = {"vectorized": False, "model": "series", "workers": 2, "store": "runs"}
ms.surrogate(f, inputs, int(sys.argv[1]), **options).save("fit.nc")
"""


def fitted(f, store, budget=40, inputs=INPUTS, **options):
    return ms.surrogate(
        f, inputs, budget, store=store, **{"vectorized": False, "model": "series"} | options
    )


def filled(f, store, budget=40, inputs=INPUTS, **options):
    """The design and the values that `fitted` would have, without the time that a fit takes."""
    with Session(f, inputs, store=store, **{"vectorized": False} | options) as session:
        design = session.runs.design(inputs, budget)
        session.run(design)
    return SimpleNamespace(design=design, values=session.runs.values(design).values)


@pytest.fixture
def f(tmp_path):
    return Counted(tmp_path)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs"


@pytest.mark.long
@pytest.mark.parametrize("kills", [2, pytest.param(10, marks=pytest.mark.slow)])
def test_kills_repeat_only_the_runs_in_flight(tmp_path, monkeypatch, kills):
    (tmp_path / "script.py").write_text(SCRIPT)
    log, moments, budget = tmp_path / "calls.txt", random.Random(0), 15 * kills
    for kill in range(kills):
        with started(tmp_path, "script.py", str(budget), stderr=subprocess.DEVNULL) as process:
            enough = len(lines_of(log)) + moments.randint(1, 10)
            until(lambda: len(lines_of(log)) >= enough or process.poll() is not None)  # noqa: B023
            time.sleep(moments.uniform(0, 0.02))
            assert process.poll() is None
            (os.killpg if kill % 2 else os.kill)(process.pid, signal.SIGKILL)
            process.wait()
        time.sleep(0.1)
        assert len(lines_of(log)) - len(ms.read_runs(tmp_path / "runs")) <= 2 * (kill + 1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["script.py", str(budget)])
    runpy.run_path("script.py", run_name="__main__")
    calls = lines_of(log)
    assert len(set(calls)) == budget <= len(calls) <= budget + 2 * kills
    fit, unbroken = ms.load(tmp_path / "fit.nc"), fitted(exact, None, budget)
    assert np.array_equal(fit.values, unbroken.values)
    assert np.array_equal(fit.coefficients, unbroken.coefficients)


def test_a_release_that_would_choose_other_points_repeats_no_run(f, store, monkeypatch):
    first = filled(f, store, 20).design.points()
    usual = stages.Stage.of
    monkeypatch.setattr(stages.Stage, "of", lambda d, count, seed: usual(d, count, seed + 1))
    monkeypatch.setattr(journal, "__version__", "99")
    assert not np.array_equal(ms.Design.from_inputs(INPUTS, 20).points(), first)
    assert np.array_equal(filled(f, store, 25).design.points()[:20], first)
    assert len(f.calls()) == 25


@pytest.mark.parametrize("vectorized", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_larger_budget_runs_only_new_points_and_a_smaller_none(f, store, vectorized):
    first = fitted(f, store, 40, vectorized=vectorized)
    old = f.calls()
    larger = fitted(f, store, 100, vectorized=vectorized)
    new = f.calls()
    assert (len(old), len(new), len({*old, *new})) == (40, 60, 100)
    assert np.array_equal(larger.design.points(), first.design.extended(100).points())
    for budget in 100, 70, 30:
        fit = fitted(f, store, budget, vectorized=vectorized)
        assert np.array_equal(fit.design.points(), larger.design.points()[:budget])
        assert np.array_equal(fit.values, exact(fit.design.points()))
    fit.save(store.parent / "fit.nc")
    assert ms.load(store.parent / "fit.nc")([0.3, 1.2, 3]) == pytest.approx(4.6198, abs=1e-3)
    assert not f.calls()


def test_a_large_design_that_was_hardly_begun_gives_way_to_a_small_one(tmp_path, store):
    def interrupted(x):
        if len(lines_of(tmp_path / "calls.txt")) > 5 and not (tmp_path / "go").exists():
            raise KeyboardInterrupt
        return exact(x)

    with pytest.raises(KeyboardInterrupt):
        fitted(Counted(tmp_path, interrupted), store, 5000)
    assert len(ms.read_runs(store)) == 5
    (tmp_path / "go").touch()
    fit = fitted(Counted(tmp_path, interrupted), store, 50)
    assert np.array_equal(fit.design.points(), ms.Design.from_inputs(INPUTS, 50).points())


def test_a_sliver_of_a_stored_design_draws_a_warning(f, store):
    values_at(ms.Design.from_inputs(INPUTS, 1000), f, store=store, vectorized=True)
    with pytest.warns(UserWarning, match="cover the inputs unevenly"):
        fitted(f, store, 20)
    assert len(f.calls()) == 1000


def test_a_tolerance_goes_on_from_the_store(f, store):
    fitted(f, store, 25)
    fit = fitted(f, store, 500, tol=1e-11)
    calls = f.calls()
    assert len(calls) == len(set(calls)) == fit.n_samples > 25
    assert fitted(f, store, 500, tol=1e-11).n_samples == fit.n_samples and not f.calls()


def test_points_that_differ_by_rounding_are_the_same(f, store, monkeypatch):
    filled(f, store, inputs=INPUTS | {"b": scipy.stats.norm(1, 0.1)})
    f.calls()
    filled(f, store, inputs=INPUTS | {"b": scipy.stats.norm(1 + 1e-9, 0.1)})
    uniform = layout._uniform
    monkeypatch.setattr(layout, "_uniform", lambda t, b: uniform(np.nextafter(t, 1), b))
    filled(f, store, inputs=INPUTS | {"b": scipy.stats.norm(1, 0.1)})
    assert not f.calls()


def test_a_changed_function_is_the_users_choice(tmp_path, store):
    one, two, three = (Counted(tmp_path, lambda x, k=k: k * exact(x)) for k in (1, 2, 3))
    first = filled(one, store)
    files = {path: path.read_bytes() for path in store.glob("*.jsonl")}
    with pytest.raises(
        ValueError, match=r"function has changed since the 40 successful runs.* in f\.defaults\."
    ):
        filled(two, store)
    assert len(one.calls()) == 40
    assert np.array_equal(filled(two, store, if_changed="rerun").values, 2 * first.values)
    assert len(one.calls()) == 40
    assert np.array_equal(filled(three, store, if_changed="reuse").values, 2 * first.values)
    assert np.array_equal(filled(three, store).values, 2 * first.values)  # the choice holds
    assert np.array_equal(filled(one, store).values, first.values)
    assert not one.calls()
    assert np.array_equal(ms.read_runs(store)["value"], first.values)
    assert ms.read_runs(store, all_series=True)["series"].value_counts().tolist() == [40, 40]
    assert all(path.read_bytes() == content for path, content in files.items())


@pytest.mark.parametrize(
    "change", [{"a": (0, 1 + 1e-9)}, {"c": 3.1}, {"b": scipy.stats.beta(2, 2, 1)}, {"d": (0, 1)}]
)
def test_changed_inputs_are_never_mixed(f, store, change):
    filled(f, store)
    for choice in "stop", "reuse":
        with pytest.raises(ValueError, match="inputs have changed") as caught:
            filled(f, store, inputs=INPUTS | change, if_changed=choice)
        assert "'rerun'" in str(caught.value) and "'reuse'" not in str(caught.value)
    fit = filled(f, store, inputs=INPUTS | change, if_changed="rerun")
    assert np.array_equal(fit.values, exact(fit.design.points())) and len(f.calls()) == 80


def test_renamed_inputs_may_keep_their_runs(f, store):
    filled(f, store)
    renamed = dict(zip("xyz", INPUTS.values(), strict=True))
    with pytest.raises(ValueError, match=r"they were a, b, c, and are x, y, z.*'reuse'"):
        filled(f, store, inputs=renamed)
    assert filled(f, store, inputs=renamed, if_changed="reuse").design.names == tuple("xyz")
    assert len(f.calls()) == 40


def test_a_file_in_depends_counts_as_the_function(tmp_path, f, store):
    (mesh := tmp_path / "mesh.dat").write_text("1")
    filled(f, store, depends=mesh)
    mesh.write_text("2")
    with pytest.raises(ValueError, match=r"differs in the file .*mesh\.dat"):
        filled(f, store, depends=[mesh])

    def edits(x):
        if len(lines_of(f.log)) == 50:
            mesh.write_text("33")
        return exact(x)

    with pytest.raises(RuntimeError, match=r"mesh\.dat was changed during the runs"):
        filled(Counted(tmp_path, edits), store, depends=mesh, if_changed="rerun")
    assert len(ms.read_runs(store)) == 9
    with pytest.raises(ValueError, match=r"differs in the file .*mesh\.dat"):
        filled(Counted(tmp_path, edits), store, depends=mesh)


def test_a_function_may_count_its_calls(store):
    calls, state = [], {"calls": 0, "scale": 1}

    def counting(x):
        calls.append(x)
        state["calls"] += 1
        return state["scale"] * exact(x)

    filled(counting, store)
    filled(counting, store, 50)
    assert len(calls) == 50
    state["scale"] = 2
    with pytest.raises(ValueError, match=r"differs in state\['scale'\]\."):
        filled(counting, store)


def test_several_writers_share_the_points(tmp_path, store):
    f = Counted(tmp_path, lambda x: time.sleep(0.01) or exact(x))
    design = ms.Design.from_inputs(INPUTS, 60)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: values_at(design, f, store=store), range(3)))
    assert len(f.calls()) == 60
    assert all(np.array_equal(values, exact(design.points())) for values in results)
    assert sum(path.read_text().count('"index"') > 5 for path in store.glob("*.jsonl")) > 1


def test_on_a_slow_disk_a_run_that_has_just_ended_elsewhere_is_not_repeated(
    tmp_path, store, monkeypatch
):
    def while_another_writer_ends(x):
        for path in tmp_path.glob("*.jsonl"):
            path.rename(store / path.name)
        return time.sleep(0.01) or exact(x)

    f = Counted(tmp_path, while_another_writer_ends)
    filled(f, store, 12, vectorized=False)
    (path,) = store.glob("*.jsonl")
    path.rename(tmp_path / path.name)
    assert len(f.calls()) == 12
    slow = "multishift._running.store.listdir"
    monkeypatch.setattr(slow, lambda path: time.sleep(0.01) or os.listdir(path))
    filled(f, store, 12, vectorized=False)
    assert len(f.calls()) == 1


def test_another_writers_runs_are_seen_although_stat_is_cached(tmp_path, store, monkeypatch):
    def while_another_writer_ends(x):
        for rest in tmp_path.glob("rest"):
            with next(store.glob("runs-0*")).open("ab") as journal:
                journal.write(rest.read_bytes())
            rest.unlink()
        return time.sleep(0.01) or exact(x)

    f = Counted(tmp_path, while_another_writer_ends)
    filled(f, store, 12)
    other = next(store.glob("*.jsonl")).rename(store / "runs-0.jsonl")
    header, rest = other.read_bytes().split(b"\n", 1)
    other.write_bytes(header + b"\n")
    (tmp_path / "rest").write_bytes(rest)
    f.calls()
    stat, old = Path.stat, other.stat()
    monkeypatch.setattr(Path, "stat", lambda path, **k: old if path == other else stat(path, **k))
    filled(f, store, 12)
    assert len(f.calls()) == 1


def test_another_machines_claim_holds_until_it_is_stale(tmp_path, monkeypatch):
    x, ours = np.zeros(2), claims.Claims(tmp_path, "series")
    monkeypatch.setattr(claims, "_machine", lambda: "another")
    assert claims.Claims(tmp_path, "series").take(3, x)
    monkeypatch.undo()
    assert not ours.take(3, x) and ours.take(4, x)
    for path in tmp_path.glob(".running/3-*"):
        os.utime(path, (0, time.time() - claims.STALE - 1))
    assert ours.take(3, x)


@pytest.mark.long
def test_a_file_cut_anywhere_loses_only_the_cut_runs(f, store):
    design = ms.Design.from_inputs(INPUTS, 12)
    whole = values_at(design, f, store=store)
    (path,) = store.glob("*.jsonl")
    content = path.read_bytes()
    for end in [0, *random.Random(1).sample(range(len(content)), 15)]:
        shutil.rmtree(store)
        store.mkdir()
        path.write_bytes(content[:end])
        f.calls()
        assert np.array_equal(values_at(design, f, store=store), whole)
        assert len(f.calls()) == 12 - max(0, content[:end].count(b"\n") - 2)


def test_an_altered_value_is_not_believed_and_a_newer_format_is_refused(f, store):
    whole = filled(f, store).values
    (path,) = store.glob("*.jsonl")
    path.write_text(path.read_text().replace('"value":', '"value":1', 1))
    with pytest.warns(UserWarning, match="1 damaged or altered lines"):
        assert np.array_equal(filled(f, store).values, whole)
    assert len(f.calls()) == 41
    path.write_text(path.read_text().replace('"format_version":5', '"format_version":6'))
    with pytest.raises(ValueError, match=r"newer format version 6.*Upgrade"):
        filled(f, store)


@pytest.mark.parametrize("reserve", [journal.RESERVE, 0])
def test_a_full_disk_loses_no_run(tmp_path, monkeypatch, reserve):
    (disk := tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=300k", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")
    monkeypatch.setattr(journal, "RESERVE", reserve)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def fills(x):  # threads may pass any one count by
        if len(lines_of(tmp_path / "calls.txt")) >= 20 and not (tmp_path / "filled").exists():
            (tmp_path / "filled").touch()
            subprocess.run(["cp", "/dev/zero", disk / "filler"], capture_output=True)
        return exact(x)

    f, store = Counted(tmp_path, fills), disk / "runs"
    try:
        with ThreadPoolExecutor(3) as pool, pytest.raises(OSError, match="No space") as caught:
            filled(f, store, 200, executor=pool)
        assert 20 <= len(lines_of(f.log)) < 200
        (disk / "filler").unlink()
        for rescued in tmp_path.glob("runs-*.jsonl"):
            assert not reserve and str(rescued) in str(caught.value)
            shutil.move(rescued, store)
        fit = filled(f, store, 200, recheck=False)
        assert len(f.calls()) == 200 and np.array_equal(fit.values, exact(fit.design.points()))
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_it_opens_as_a_table(store):
    inputs = {"status": (0, 1), "value": (1, 2)}
    began = pd.Timestamp.now("UTC")
    with pytest.warns(UserWarning, match="runs failed"):
        fit = fitted(lambda x: [x[0], x[1] if x[0] < 0.9 else np.nan], store, inputs=inputs)
    table = ms.read_runs(store)
    assert table["index"].tolist() == list(range(40))
    assert np.array_equal(table[["status", "value"]], fit.design.points())
    assert np.array_equal(table[["value_1", "value_2"]], fit.values, equal_nan=True)
    assert table["status_"].tolist() == np.where(table["status"] < 0.9, "ok", "nan").tolist()
    assert (table["seconds"] >= 0).all() and table["finished"].min() >= began
    (path,) = store.glob("*.jsonl")
    strict = [json.loads(line, parse_constant=pytest.fail) for line in lines_of(path)]
    assert strict[0]["format_version"] == 5


def test_a_series_keeps_complex_values_and_names_its_failures(tmp_path, store):
    def wave(x):
        return np.exp(2j * np.pi * x[:, 0]) / (tmp_path / "licence").exists() ** (x[:, 0] > 0.9)

    f, options = Counted(tmp_path, wave), {"basis": "fourier", "store": store}
    with (
        np.errstate(all="ignore"),
        pytest.raises(ValueError, match="a Fourier or cosine series needs every value"),
    ):
        ms.approximate(f, 2, 100, **options)
    failed = (ms.read_runs(store)["status"] != "ok").sum()
    f.calls()
    (tmp_path / "licence").touch()
    fit = ms.approximate(f, 2, 100, retry_failed=True, **options)
    assert 0 < failed == len(f.calls()) < 20
    assert np.allclose(fit.coefficients, ms.approximate(wave, 2, 100, basis="fourier").coefficients)


def test_format_1_opens_and_serves(tmp_path):
    store = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "runs")
    table = ms.read_runs(store)
    assert table["status"].value_counts().to_dict() == {"ok": 18, "error": 2}
    program = ms.Program("awk 'BEGIN { if ({a} > 0.95) exit 3; print {a} + 2 * {b} }'")
    with pytest.warns(UserWarning, match="2 of the 20 runs failed"):
        fit = ms.surrogate(
            program, {"a": (0, 1), "b": scipy.stats.norm()}, 20, store=store, if_changed="reuse"
        )
    assert fit([0.5, 1]) == pytest.approx(2.5, abs=1e-3) and len(ms.read_runs(store)) == 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"store": __file__}, "a store is a folder"),
        ({"store": True}, "path of a folder"),
        ({"workers": 0}, "at least 1"),
        ({"timeout": -1}, "positive"),
        ({"executor": ThreadPoolExecutor}, "pass workers=4"),
        ({"if_changed": "re-run"}, "Did you mean 'rerun'"),
        ({"depends": "absent.dat", "workers": 1}, "no file"),
        ({"worker": 2}, "Did you mean 'workers'"),
    ],
)
def test_bad_options(f, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ms.Design.from_inputs(INPUTS, 20).fit(f, **options)
    assert not f.calls()
