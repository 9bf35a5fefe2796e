import re

import pandas as pd
import pytest
from checkouts import HANG, STUDY

from workflow.configuration.origin import from_file
from workflow.configuration.reading import ConfigError
from workflow.sources import ROOT

LONGER = STUDY.replace("study: tiny", "study: longer\nreuse: study.yaml").replace("31", "31, 37")
TABLE = "results/longer/tables/own.csv"


def longer(checkout):
    (checkout.root / "longer.yaml").write_text(LONGER)
    return checkout


def test_a_longer_study_samples_only_its_new_points(finished):
    before = {path: path.stat().st_mtime_ns for path in finished.results.rglob("*.nc")}
    longer(finished).run(TABLE, config="longer.yaml")
    table = pd.read_csv(finished.root / TABLE)
    assert table[:1].equals(finished.table()) and table.N.tolist() == [31, 37]
    assert finished.samples_taken() == 2 * 37 * table.S[1]
    assert before == {path: path.stat().st_mtime_ns for path in finished.results.rglob("*.nc")}


def test_too_little_disk_is_refused_before_any_sample(checkout):
    printed = checkout.run("--config", "disk=900TB", status=1)
    assert re.search(r"results/tiny would take .* but its disk has .* free.*--directory", printed)
    assert not checkout.points_taken()


@pytest.mark.slow
def test_it_makes_what_the_other_lacks_and_survives_a_kill(checkout, first_run):
    with longer(checkout).running(config="longer.yaml", on_call=HANG) as process:
        checkout.wait_until_called(process)
        assert "Another run is writing results/tiny" in checkout.run(status=1)
    checkout.run(config="longer.yaml")
    checkout.points_taken()
    checkout.run()
    assert not checkout.points_taken() and checkout.tables() == first_run.tables()
    assert "Nothing to be done" in checkout.run(config="longer.yaml")


@pytest.mark.parametrize(
    ("change", "study"),
    [
        ("replicates=10", "paper"),
        ("replicates=11", "extended"),
        ("seed=1", "extended"),
        ("t=0.9", "extended"),
        ("periodic.alpha=2", "extended"),
        ("periodic.function=kink", "extended"),
        ("periodic.strategy=multi", "extended"),
        ("periodic.test_points=1000", "extended"),
        ("weights=0.5", "extended"),
    ],
)
def test_a_point_is_reused_only_with_the_same_settings(change, study):
    short = "N=[257,524287]", "d=2"
    config = from_file(ROOT / "config" / "extended.yaml", [*short, change])
    assert config.maker("periodic", 2, 257)[0].study == study
    assert config.maker("periodic", 2, 524287)[0].study == "extended"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("study.yaml", "absent.yaml", "reuse: absent.yaml: "),
        ("study.yaml", "longer.yaml", "reuses one itself"),
        ("study.yaml", "[a, b]", "one other study"),
        ("study: longer", "study: Tiny", "Give one another name"),
        ("replicates: 1", "compact: true", "strategy: compact"),
    ],
)
def test_what_cannot_be_reused_says_why(checkout, old, new, message):
    (checkout.root / "longer.yaml").write_text(LONGER.replace(old, new))
    with pytest.raises(ConfigError, match=message):
        from_file(checkout.root / "longer.yaml")
