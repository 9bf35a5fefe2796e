"""Outputs among other text, and values that are not finite."""

import random
import re

import numpy as np
import pytest

import multishift as ms
from multishift._running import outputs
from multishift._running.patterns import compiled_patterns, read_patterns
from multishift._running.runner import spread

GROUPS = [r"(\S+)", r"([-\d.eE+]+)", r"([\d.]+)", r"(-?\d+\.\d+)", r"(\d+)"]
FAILED = "-1.#IND 1.#INF -1.#INF00e+000 1.#QNAN0 -1,#IND 1.#J -nan(ind) nan(snan) NaNQ Inf *****"


def read(pattern, text):
    value, miss = read_patterns(compiled_patterns({"u": pattern}), text, "the log")
    if miss:
        raise ValueError(miss)
    return value.item()


@pytest.mark.parametrize("word", FAILED.split())
def test_a_failed_value_is_one_wherever_it_stands(tmp_path, word):
    path = tmp_path / "out"
    for text in f"2 {word}", f"[2, {word}]":
        path.write_text(text)
        for values in outputs.printed(path), outputs.written(path):
            assert values[0] == 2 and np.isfinite(values).tolist() == [True, False]
    path.write_text(f"{word} # no heading\n1.# a remark\n")
    assert np.isfinite(outputs.written(path)).tolist() == [False, True]
    for group in GROUPS:
        for earlier in "", "u = 2.5 V\n":
            assert not np.isfinite(read(f"u = {group}", f"{earlier}u = {word} V\nw = 1\n"))


def test_a_pattern_gives_the_last_value_or_fails_but_never_another():
    draw, right = random.Random(0), 0
    forms = "{!r}", "{:.3f}", "{:+.5e}", "{:.4E}", "{:.0f}", "{:,.2f}", "{:_.1f}"
    for _ in range(3000):
        word = draw.choice(forms).format(draw.gauss(0, 1) * 10.0 ** draw.randint(-6, 6))
        value = float(word.replace(",", ""))
        word = draw.choice([word, word.replace("E", "D"), word.replace(".", ",")])
        end, group = draw.choice(["", " dB", ";", ", w = 3", ".", "k"]), draw.choice(GROUPS)
        try:
            found = read(f"u = {group}", f"u = 7.25\nw = nan\nu = {word}{end}\n**** end ****\n")
        except ValueError:
            assert group != GROUPS[0] or end == "k" or re.search("[,_]", word)
        else:
            assert found == value and end != "k", (word, end, group)
            right += 1
    assert right > 500


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        (r"t = ([\d.]+)ms", "t = 1.5ms", 1.5),
        (r"u = (\S+)", "u = 1.5-100", 1.5e-100),
        (r"u = (.{8})", "u =    -1.50   2", -1.5),
        (r"u ([\d.]+) V", "u 1.5 V\nu -2 A\nu is V", 1.5),
        (r"u\.+(\S+)", "u.....1.5", 1.5),
        (r"^\d+,([^,]+),", "t,u,v\n100,273.15,4\n", 273.15),
        (r"^ *21 +(\S+)$", "21 4\n22 5\n", 4),
        (r"^([\d.*]+) *\n\*", "4\n*** end ***\n", 4),
        (r"([\d.]+) s", "4 s\nnan -3\n******\n", 4),
        (re.compile(r"^GAIN (\S+)", re.I), "\ngain 2", 2),
    ],
)
def test_usual_layouts(pattern, text, value):
    assert read(pattern, text) == value


@pytest.mark.parametrize(
    ("group", "word", "message"),
    [
        (r"([-\d.eE+]+)", "1.0D-3", "only part of a number"),
        (r".*(\d+)", "1.25", "only part of a number"),
        (r"\D*(\S+)", "-1.5", "only part of a number"),
        (r"([\d.]+)", "1.5*10^3", "only part of a number"),
        (r"([\d.]+)\w*", "1.5k", "may scale it"),
        (r"([\d.]+)k?Hz", "1.5kHz", "may scale it"),
        (r"(\d+\.\d+)", "1.234.567,8", "only part of a number"),
        (r"([^,]+)", "3,25", "a comma may be part"),
        (r"(\S+)", "failed", "not a number"),
        (r"(?:(\d+)|failed)", "failed", "not a number"),
        (r"([\d.]+)", "1.5\nu = -2", "skips a later number"),
        (r"([\d.]+) V", "1.5 V\nu = 1e-05 V", "skips a later number"),
    ],
)
def test_what_could_be_misread_fails(group, word, message):
    with pytest.raises(ValueError, match=f"the pattern for u .*{message}"):
        read(f"u = {group}", f"u = {word}")


def test_a_match_is_found_in_any_log(tmp_path):
    text = "\x1b[1mu = \N{MINUS SIGN}2.5\x1b[0m\r\n"
    for raw in text.encode("utf-16"), text.encode() + b"name \0\0\0\n" + b"-" * 4000:
        (tmp_path / "log").write_bytes(raw)
        assert read(r"\Au = (\S+)$", outputs.whole_text(tmp_path / "log")) == -2.5


@pytest.mark.parametrize("output", [None, "out.txt"])
def test_runs_have_names_and_reasons_and_are_known_by_their_patterns(tmp_path, output):
    design = ms.Design.from_inputs({"a": (1, 2)}, 12)
    a = design.points()[:, 0].tolist()
    script = (
        f"echo u = 0; case {{a}} in {a[0]!r}) echo v = 3 u = -1.#IND;; {a[1]!r}) echo no mesh;; "
        "*) echo v = 3 u = {a} V;; esac"
    )

    def fit(**patterns):
        command = f"({script}) > out.txt; echo u = 9" if output else script
        program = ms.Program(command, shell=True, output=output, outputs=patterns)
        return design.fit(program, model="series", store=tmp_path)

    with pytest.warns(UserWarning, match="runs failed"):
        found = fit(u=r"u = (\S+)", v=r"v = (\S+)")
    assert found.output_names == ("u", "v") and found.values[2:, 0].tolist() == a[2:]
    table = ms.read_runs(tmp_path)
    assert table["status"][:3].tolist() == ["nan", "nan", "ok"] and table["v"][0] == 3
    assert table["u"][1] == 0
    assert re.match(r"the pattern for v has no match .* ends with '.*no mesh'", table["reason"][1])
    with pytest.raises(ValueError, match="differs in the patterns"):
        fit(u=r"u = (\S+)", v=r"= (\S+)")


@pytest.mark.filterwarnings("ignore:.*runs failed")
def test_a_pattern_that_finds_nothing_fails_only_its_own_output(tmp_path):
    script = 'BEGIN { if ({a} < 0.9) print "u =", {a}; if ({a} < 0.6) print "v = 1" }'
    program = ms.Program(["awk", script], outputs={"u": r"u = (\S+)", "v": r"v = (\S+)"})
    fit = ms.surrogate(program, {"a": (0, 1)}, 20, model="series", store=tmp_path)
    a = fit.design.points()
    assert np.array_equal(np.isfinite(fit.values), a < [0.9, 0.6])
    expected = np.select([a[:, 0] < 0.6, a[:, 0] < 0.9], ["ok", "nan"], "error")
    assert ms.read_runs(tmp_path).status.tolist() == expected.tolist()


@pytest.mark.filterwarnings("ignore:.*runs failed")
def test_one_that_seldom_finds_anything_stops_the_runs_once_and_loses_none(tmp_path):
    design = ms.Design.from_inputs({"a": (0, 1)}, 14)
    first = " ".join(map(repr, design.points()[spread(0, 14)[:8], 0].tolist()))
    script = f"echo u = {{a}}; case '{first}' in *{{a}}*) ;; *) echo v = 1;; esac"
    program = ms.Program(script, shell=True, outputs={"u": r"u = (\S+)", "v": r"v = (\S+)"})
    with pytest.raises(RuntimeError, match=r"other outputs count.*pattern for v"):
        design.fit(program, store=tmp_path)
    assert design.fit(program, model="series", store=tmp_path)["u"].mean() == pytest.approx(0.5)
    assert len(ms.read_runs(tmp_path)) == 14


def test_a_program_without_patterns_keeps_the_digest_of_existing_stores():
    assert ms.Program("echo {a}", output="out").recipe() == {
        "the command": "fffee08202b55b7ecf8d0394"
    }
