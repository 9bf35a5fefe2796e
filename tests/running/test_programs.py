"""Programs: their commands, decks, folders and outputs."""

import json
import os
import random
import signal
import subprocess
import sys

import numpy as np
import pytest
from simulators import lines_of, started, until, values_at

import multishift as ms
from multishift._core.text import parse_seconds
from multishift._running import outputs

DESIGN = ms.Design.from_inputs({"a": (-1, 1), "b c": (1e-9, 2e-9), "cells": 100}, 10)
X = DESIGN.points()
SOLVER = '#!/bin/sh\nprintf "%s\\n" "$@" > words.txt\necho "working: 1 2 3"\necho "$1 $2"\necho\n'


@pytest.fixture
def home(tmp_path):
    """A path that a shell would take apart, or run."""
    folder = tmp_path / 'it\'s a "$(touch hit)" {a};'
    folder.mkdir()
    (folder / "solve").write_text(SOLVER)
    (folder / "solve").chmod(0o755)
    (folder / "my mesh.dat").write_text("5")
    return folder


def first_folder(store):
    return store / ms.read_runs(store)["folder"][0]


def test_values_and_paths_stay_single_words(home):
    command = "./solve {a} '{b c}' {cells} {a:9.2f} --mesh='my mesh.dat' {here} $HOME '*' {{a}} {}"
    values = values_at(DESIGN, ms.Program(command, folder=home), store=home / "runs", workers=3)
    assert np.allclose(values, X[:, :2], 1e-14, 0)
    assert lines_of(first_folder(home / "runs") / "words.txt")[2:] == [
        *("100", f"{X[0, 0]:9.2f}", f"--mesh={home}/my mesh.dat", str(home)),
        *("$HOME", "*", "{a}", "{}"),
    ]
    assert len(list(home.glob("runs/work/*/words.txt"))) == 10 and not list(home.rglob("hit"))


def test_so_they_do_in_a_shell(home, monkeypatch):
    monkeypatch.setenv("WORD", "set")
    command = (
        """./solve {a} {b c} {here} "x {here}" 'y {here}' ${WORD} $(cat 'my mesh.dat') | cat"""
    )
    values = values_at(DESIGN, ms.Program(command, folder=home, shell=True), store=home / "runs")
    assert np.allclose(values, X[:, :2], 1e-14, 0)
    assert not list(home.rglob("hit"))
    words = lines_of(first_folder(home / "runs") / "words.txt")
    assert words[2:] == [str(home), f"x {home}", f"y {home}", "set", "5"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_deck_keeps_its_bytes_and_each_run_writes_its_own_output(home, encoding):
    deck = '{"é": {"a": {a}, "b": {b c:.17e}},\r\n "n": {cells:d}}\r\n'
    (home / "deck.json.template").write_bytes(deck.encode(encoding))
    (home / "out.txt").write_text("a stale result")
    (home / "solve.py").write_text(
        f"import json, sys\ndeck = json.load(open(sys.argv[1], encoding={encoding!r}))['é']\n"
        "scale = float(open('my mesh.dat').read())\n"
        "print('u v', scale * deck['a'], deck['b'], sep='\\n', file=open(sys.argv[2], 'w'))"
    )
    program = ms.Program(
        [sys.executable, "-S", "solve.py", "deck.json", "out.txt"],
        template="deck.json.template",
        output="out.txt",
        depends="my mesh.dat",
        folder=home,
    )
    assert np.array_equal(values_at(DESIGN, program, store=home / "runs"), X[:, :2] * [5, 1])
    filled = (first_folder(home / "runs") / "deck.json").read_bytes().decode(encoding)
    assert filled.endswith(',\r\n "n": 100}\r\n') and json.loads(filled)["é"]["a"] == X[0, 0]
    assert (home / "out.txt").read_text() == "a stale result"


@pytest.mark.parametrize("name", ["solve", "my mesh.dat"])
def test_a_changed_file_is_noticed_and_a_moved_folder_is_no_change(home, name):
    def fit(folder):
        program = ms.Program("./solve {a} '{b c}' 'my mesh.dat'", folder=folder)
        return values_at(DESIGN, program, store=folder / "runs")

    fit(home)
    moved = home.rename(home.with_name("moved"))
    fit(moved)
    assert len(ms.read_runs(moved / "runs")) == 10
    (moved / name).write_text(SOLVER + "# edited\n")
    with pytest.raises(ValueError, match=f"differs in the file (./)?{name}"):
        fit(moved)


def test_failures_keep_their_folders_and_reasons(tmp_path):
    design = ms.Design.from_inputs({"a": (0, 1)}, 15)
    a = design.points()[:, 0].tolist()
    faults = [
        "echo 1; echo no mesh >&2; exit 2",
        "kill -SEGV $$",
        "sleep 300",
        "echo NaN",
        "echo done",
        ":",
    ]
    cases = "".join(f"{a[i]!r}) {fault};; " for i, fault in enumerate(faults))
    program = ms.Program(
        f"case {{a}} in {cases} *) echo {{a}};; esac", shell=True, keep_folders=False
    )
    with pytest.warns(UserWarning, match="6 of the 15 runs failed"):
        design.fit(program, store=tmp_path, workers=2, timeout=0.5, model="series")
    table = ms.read_runs(tmp_path)
    assert table["reason"][:7].tolist() == [
        "exited with status 2: no mesh",
        "was ended by SIGSEGV",
        "took more than 0.5 s",
        "gave NaN",
        "its last line is 'done', and should hold only numbers",
        "printed nothing. Print the outputs on the last line",
        "",
    ]
    assert set(tmp_path.glob("work/*")) == {tmp_path / name for name in table["folder"][:6]}


def test_a_cancelled_job_blames_no_point(tmp_path):
    script = (
        "import multishift as ms\n"
        "program = ms.Program('echo $$ > {here}/pid; exec sleep 300 # {a}', shell=True)\n"
        "ms.surrogate(program, {'a': (0, 1)}, 10, store='runs')"
    )
    with started(tmp_path, "-c", script) as process:
        until(lambda: lines_of(tmp_path / "pid"))
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGTERM)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.terminate()
    assert ms.read_runs(tmp_path / "runs").empty


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("./solve {aa}", {}, r"field \{aa\}, which is not an input. Did you mean 'a'"),
        ("./solve 1 2", {}, "No input reaches the program"),
        ("./solve {a} > out", {}, "only a shell understands"),
        ("./solve {a}; ./solve {a}", {}, "only a shell understands"),
        ("./solve {a}\n./solve {a}", {}, "only a shell understands"),
        ("./solve '{a}", {}, "cannot be split"),
        ("./slove {a}", {}, "no program ./slove"),
        ("'my mesh.dat' {a}", {}, "not executable"),
        ("./solve {a:d}", {}, "needs a whole number"),
        ("./solve {a}", {"depends": ["absent"]}, "no file"),
        ("./solve {a}", {"output": "../out"}, "each run needs its own"),
        ("./solve {a}", {"output": "my mesh.dat", "depends": "my mesh.dat"}, "would be linked"),
        (" ", {}, "empty"),
        ("./solve ${a}", {}, r"No input reaches.* \$\{a\} is left as it is.* write \{a\}, without"),
        ("./solve { a }", {}, r"No input reaches.* has \{ a \}, which names an input"),
        ("./solve {a} '{b c:.6f}'", {}, r"\{b c:.6f\} erases .* such as \{b c:.4e\}"),
        ("./solve {a}", {"outputs": {"u": "u = .*"}}, "for u, .* has no groups"),
        ("./solve {a}", {"outputs": {"u": r"v(out) = (\S+)"}}, "has 2 groups"),
        ("./solve {a}", {"outputs": {"u": "u = (.*"}}, "not a valid regular expression"),
        ("./solve {a}", {"outputs": {"u\n": "(.*)"}}, "cannot name an output"),
        ("./solve {a}", {"outputs": {"a": "(.*)"}}, "both named a"),
    ],
)
def test_a_bad_command_is_refused_before_any_run(home, command, options, message):
    with pytest.raises(ValueError, match=message):
        DESIGN.fit(ms.Program(command, folder=home, **options), store=home / "runs")
    assert not (home / "runs").exists()


def test_an_input_that_is_left_out_and_a_script_that_cannot_start(home):
    (home / "solve").write_text(SOLVER.replace("\n", "\r\n"))
    with (
        pytest.warns(UserWarning, match=r"template has \{b c\}"),
        pytest.raises(RuntimeError, match="Unix line ends"),
    ):
        DESIGN.fit(ms.Program("./solve {a}", folder=home))


def test_printed_numbers_come_back_exactly_in_any_usual_form(tmp_path):
    draw, path = random.Random(0), tmp_path / "out"
    for _ in range(100):
        values = [
            draw.gauss(0, 1) * 10.0 ** draw.randint(-120, 120) for _ in range(draw.randint(1, 4))
        ]
        form = draw.choice([repr, "{:+.17e}".format, lambda v: f"{v:26.17E}".replace("E", "D")])
        line = draw.choice([" ", "\t", ", ", ";", ","]).join(map(form, values))
        line = draw.choice(["{}", "[{}]", "  {} \r", "{},"]).format(line)
        path.write_text(f"step 1\r{line}\n\n")
        assert np.ravel(outputs.printed(path)).tolist() == values, line
        path.write_text(f"# run 7\nheading\n{line}", draw.choice(["utf-8-sig", "utf-16"]))
        assert np.ravel(outputs.written(path)).tolist() == values, line
    path.write_text("1.5-100 ****** -Infinity")
    assert np.array_equal(outputs.printed(path), [1.5e-100, np.nan, -np.inf], equal_nan=True)


@pytest.mark.parametrize(
    "line",
    ["3,25", "1,5;2,5", "1,234.5", "2,060,604.9", "1.234,5", "stress 12", "1,,2", "1_0", "1-2"],
)
def test_what_could_be_misread_fails(tmp_path, line):
    (tmp_path / "out").write_text(line)
    with pytest.raises(ValueError, match="its last line is"):
        outputs.printed(tmp_path / "out")


def test_times_and_sizes_need_their_units():
    times = {
        "90s": 90,
        "1h30m": 5400,
        "2.5 min": 150,
        "1:30:00": 5400,
        "1e-3 s": 1e-3,
        "2 Days": 172800,
    }
    assert {text: parse_seconds(text) for text in times} == times
    for text in "90", "1:30", "0s", "-1s", "1,5h", "1h30", "5 MB", "1e3":
        with pytest.raises(ValueError, match="with its unit"):
            parse_seconds(text)


def test_no_output_slips_into_anothers_place_or_unit(tmp_path):
    path = tmp_path / "out"
    path.write_text("a,b\n,\n0.5,2 % a remark\n", encoding="utf-16")
    assert outputs.written(path).tolist() == [0.5, 2]
    path.write_text("done\n0.5 2\n", encoding="utf-16")
    assert outputs.printed(path).tolist() == [0.5, 2]
    for text in ",2.5", "12.5% 3":
        path.write_text(text)
        with pytest.raises(ValueError, match="only numbers"):
            outputs.written(path)
