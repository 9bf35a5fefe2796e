"""What ./run prints."""

import contextlib
import os
import pty
import re
import subprocess
import termios

from checkouts import SUMMARY

SAMPLES = "results/tiny/experiments/own/d2_N31/samples"


def test_a_few_lines_with_the_report_last_and_the_whole_log_in_a_file(first_run):
    lines = first_run.printed.splitlines()
    assert len(lines) < 30 and lines[-1] == "The report is results/tiny/report.html"
    assert "\r" not in first_run.printed and re.search(r"100%.* (\d+)/\1 jobs", first_run.printed)
    (log,) = re.findall(r"Complete log\(s\): (.*)", first_run.printed)
    assert (first_run.root / log).read_text().count("rule cbc:") == 2


def test_show_log(kept_run):
    assert "rule reconstruct:" in kept_run.printed


def test_a_terminal_gets_a_bar_with_the_time_left(checkout):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command, shown = checkout.command(SUMMARY), b""
    with subprocess.Popen(
        command, cwd=checkout.root, env=checkout.env, stdout=terminal, stderr=terminal
    ) as process:
        os.close(terminal)
        with contextlib.suppress(OSError):  # the terminal has closed
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert process.returncode == 0 and shown.count(b"\n") < 8
    assert re.search(rb"\r *[1-9]\d?%\|.*\| \d/8 jobs in \d\d:\d\d, \d\d:\d\d left", shown)


def test_a_value_that_is_no_number_names_its_point(finished):
    (finished.root / "factor.txt").write_text("nan")
    printed = finished.run(SAMPLES, "--forcerun", "sample", status=1)
    assert re.search(r"sample failed for d = 2, N = 31.*NaN", printed)
    assert "is the point [0.0, 0.0]" in printed


def test_a_failure_is_shown_in_full_and_its_retry_asks_for_twice_as_much(finished):
    finished.env["MULTISHIFT_ON_CALL"] = "print('the solver diverged'); 1 / 0"
    printed = finished.run(SAMPLES, "--forcerun", "sample", "--retries", "1", status=1)
    assert "d = 2, N = 31. mine.py:f raised ZeroDivisionError" in printed
    assert "the solver diverged" in printed
    assert 'mine.py", line 10, in f' in printed
    assert "The report is" not in printed
    assert not list(finished.results.rglob("delta_*"))
    (log,) = finished.root.glob(".snakemake/log/*")
    first, second = map(int, re.findall(r"resources: .*mem_mb=(\d+)", log.read_text()))
    assert second == 2 * first
