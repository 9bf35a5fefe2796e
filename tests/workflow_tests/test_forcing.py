"""Forcing a stage reruns all that follows it. The error is linear in the function's factor."""

import re

import pytest
from checkouts import HANG, SUMMARY


def test_forcerun_sample_reaches_the_table(finished):
    before = finished.table().l2[0]
    (finished.root / "factor.txt").write_text("1000")
    finished.run("table_own", "--forcerun", "sample")
    assert finished.table().l2[0] == pytest.approx(1000 * before)
    assert not (finished.results / "report.html").exists()  # it would show the old error


def test_a_killed_forceall_is_finished_by_the_next_run(finished):
    before = finished.summary()["l2"].item()
    (finished.root / "factor.txt").write_text("1000")
    with finished.running(SUMMARY, "--forceall", on_call=HANG) as process:
        finished.wait_until_called(process)
    finished.run(SUMMARY)
    assert finished.summary()["l2"].item() == pytest.approx(1000 * before)


def test_a_shortcut_can_be_forced_and_touch_accepts_a_change(finished):
    finished.edit("neighbour.py", "\n", "  # a remark\n")
    finished.run("--touch")
    printed = finished.run("--dry-run", "--forcerun", "figure_own_errors")
    assert re.findall(r"rule (\w+):", printed) == ["figure", "report", "all"]
    assert not finished.samples_taken()
