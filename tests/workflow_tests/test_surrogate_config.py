"""The keys of a surrogate, and what its jobs ask for."""

import json
import math
import random

import pytest

from multishift._core import checks
from multishift._surrogates.designs.rounds import first_round, next_round
from workflow.configuration.origin import from_file
from workflow.configuration.reading import ConfigError
from workflow.configuration.scanning import key_of, scan
from workflow.study import resources

PLAIN = """\
experiments:
  a:
    inputs: {y: [1, 2], x: {distribution: norm, scale: 100}}
    command: ./solve {x} {y}
    budget: [200, 400]
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "solve").write_text("#!/bin/sh\n")
    (tmp_path / "solve").chmod(0o755)
    (tmp_path / "mesh.dat").write_text("1")
    (tmp_path / "model.py").write_text("import part\ndef f(x): ...\n")
    (tmp_path / "part.py").write_text("")

    def call(text, *overrides):
        (tmp_path / "mine.yaml").write_text(text)
        return from_file(tmp_path / "mine.yaml", overrides)

    return call


def test_as_people_type_it(load, tmp_path):
    (tmp_path / "laws.yaml").write_text("y: [1.0, 2]\nx: {distribution: norm, scale: 1e2}\n")
    config = load(
        "budget: 200..400\nruntime: 1:30:00\nalpha: 2\nfunction: f1\n"
        "experiments: {a: {inputs: laws.yaml, command: './solve {x} {y}'}, b: {d: 2, N: 31}}"
    )
    assert config.surrogates == load(PLAIN, "runtime=1.5 h").surrogates
    assert list(config.experiments) == ["b"] and config.experiments["b"].cost["run_seconds"] == 5400
    assert list(json.loads(config.surrogates["a"].inputs)) == ["y", "x"]
    words = load(PLAIN, "a.command=[./solve, {x}, '{y}', 1]").surrogates["a"].command
    assert words == ["./solve", "{x}", "{y}", "1"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("a.budget=5", "a.budget: .*10"),
        ("a.budgets=50", "Did you mean 'budget'"),
        ("runtime=600", "runtime: .*with its unit"),
        ("a.memory=4", "a.memory: .*500MB"),
        ("a.threads=0", "a.threads: "),
        ("a.alpha=2", "a.alpha: a surrogate has no use"),
        ("a.function=f1", "give one of the two keys"),
        ("a.command=", "give one of the two keys"),
        ("a.batch=4", "a.batch: .*does not go with a command"),
        ("a.command=./solve {z}", "a.command: .*not an input"),
        ("a.command=./absent {x}", "a.command: There is no program"),
        ("a.command=./solve {x} {y} | tail", "a.command: .*shell"),
        ("a.depends=[mesh.dat, absent]", "a.depends: There is no file"),
        ("a.template=absent", "a.template: There is no file"),
        ("a.inputs.y=[2, 1]", "a.inputs: .*'y'"),
        ("a.inputs=absent.yaml", "a.inputs: There is no file"),
        ("a.inputs=", "a.inputs: There are no inputs"),
        ("a.output_names=[u, x]", "another column is 'x'"),
        ("a.outputs=[u, v]", "a.outputs: .*a pattern for each name"),
        ("a.outputs={u: 'u = .*'}", "a.outputs: .*has no groups"),
        ("a.outputs={status: '(.*)'}", "a.outputs: another column is 'status'"),
        ("a.command=./solve {x} {y:.0f}", "a.command: .*erases the input y"),
        ("a.figures=[one, two]", "give three names"),
        ("a.threshold=1", "a.threshold: .*adaptive: true"),
        ("a.above=[1, 2]", "a.above: give one number"),
        ("a.quantiles=[5, 95]", "a.quantiles: .*between 0 and 1"),
        ("a.correlation=[[x, z, 0.5]]", "'z'"),
        ("a.correlation=[[x, y, 1]]", "strictly between"),
        ("experiments.a_values={d: 2, N: 31, alpha: 1}", "share a file"),
        ("experiments.b={d: 2, N: 31, alpha: 1, budget: 50}", "b.budget: .*for a surrogate"),
        ("experiments.b={budget: 50, function: f1}", "b.inputs: this key is missing"),
        ("surrogates={}", "surrogates: unknown key"),
    ],
)
def test_fault_names_the_key(load, override, message):
    with pytest.raises(ConfigError, match=message):
        load(PLAIN, override)


@pytest.mark.parametrize("budgets", [[10], [23], [70], [60, 61, 200], [1000, 5000]])
def test_adaptive_batches_are_the_librarys(load, budgets):
    sizes = [first_round(budgets[0])]
    for budget in budgets:
        while sizes[-1] < budget:
            sizes.append(next_round(sizes[-1], budget))
    assert load(PLAIN, "adaptive=true", f"budget={budgets}").surrogates["a"].sizes == sizes


def test_every_model_and_transform_of_the_library_is_an_option(load):
    for key, options in {"model": checks.MODELS, "transform": checks.TRANSFORMS}.items():
        for option in options:
            assert getattr(load(PLAIN, f"{key}={option}").surrogates["a"], key) == option


def test_a_budget_with_no_surrogate_is_not_passed_over(load):
    with pytest.raises(ConfigError, match="budget: this key is for a surrogate"):
        load("experiments: {a: {d: 2, N: 31, alpha: 1}}", "budget=100")


def test_an_input_that_reaches_no_program_is_named(load, capsys):
    load(PLAIN, "a.command=./solve {x}")
    assert "has {y}" in capsys.readouterr().err


@pytest.mark.parametrize(
    "experiment",
    [
        "{inputs: [[0, 1]], budget: 10, command: 'sh model.py {x1}', depends: mesh.dat}",
        "{inputs: [[0, 1]], budget: 10, function: 'model.py:f', depends: [./mesh.dat]}",
        "{d: 1, N: 11, alpha: 1, function: 'model.py:f', depends: mesh.dat}",
    ],
)
def test_a_simulator_is_known_by_its_files(load, tmp_path, experiment):
    def source(*overrides):
        return scan(load(f"experiments: {{a: {experiment}}}", *overrides))[key_of("a")]

    first = source()
    assert source("runtime=1h", "memory=1GB", "threads=2").digest == first.digest
    (tmp_path / "mesh.dat").write_text("2")
    assert source().digest != first.digest
    with pytest.raises(RuntimeError, match=r"mesh\.dat was edited"):
        first.check()
    (tmp_path / "mesh.dat").write_text("1")
    assert source().digest == first.digest and len(first.files | first.data) == 3


@pytest.mark.parametrize(
    "simulator",
    [
        "function: 'model.py:f'",
        "command: 'sh {{here}}/model.py {{x1}}'",
        "command: 'sh -e {folder}/model.py {{x1}} {folder}/log'",
    ],
)
def test_however_its_code_is_reached(load, tmp_path, simulator):
    def found():
        keys = f"inputs: [[0, 1]], budget: 10, {simulator.format(folder=tmp_path)}"
        return scan(load(f"experiments: {{a: {{{keys}}}}}"))[key_of("a")]

    (tmp_path / "pack").mkdir()
    (tmp_path / "part.py").write_text("import pack.inner\n")
    for name in "pack/inner.py", "pack/__init__.py", "log":
        (tmp_path / name).write_text("K = 1\n")
    names = {path.removeprefix(f"{tmp_path}/") for path in found().files | found().data}
    assert names == {"model.py", "part.py", "pack/inner.py", "pack/__init__.py"}


def test_patterns_count_in_a_simulator_in_their_order(load):
    def digest(outputs):
        config = load(PLAIN, f"a.outputs={outputs}")
        return scan(config)[key_of("a")].digest

    others = "{u: (.), v: (..)}", "{v: (..), u: (.)}", "{u: (.), v: (...)}"
    assert len({digest(""), *map(digest, others)}) == 4
    assert (
        digest("")[:24] == "f39b93c5c705fad4f0cef74b"
    )  # which existing studies have their runs under


def test_depends_cannot_hold_the_results(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ConfigError, match="own results"):
        scan(load("experiments: {a: {d: 1, N: 11, alpha: 1, function: f1, depends: .}}"))


def test_batches_share_out_the_points_and_ask_for_their_time():
    rng = random.Random(0)
    for _ in range(200):
        before, points, each = rng.randrange(50), rng.randrange(1, 3000), 10 ** rng.uniform(-4, 5)
        cost = {"run_seconds": each, "run_mb": 8000, "run_threads": 4, "timeout": None}
        count = resources.batches(points, cost | {"batch": None})
        stage = cost | {"before": before, "budget": before + points, "parts": count}
        sizes = [resources.runs("simulate", stage | {"part": k + 1}) for k in range(count)]
        assert sum(sizes) == points and 1 <= min(sizes) >= max(sizes) - 1
        assert (sizes[0] - 1) * each <= 3600 and count <= max(64, math.ceil(points * each / 3600))
        job = stage | {"part": 1}
        assert 0 < resources.runtime_minutes("simulate", job) - 2 * sizes[0] * each / 60 < 3
        assert 8000 < resources.memory_mb("simulate", job) < 9000
        assert resources.threads("simulate", job) == 4
