import contextlib
import shlex
import shutil

import pytest

from multishift._cli.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(command, status=0):
        assert main(shlex.split(command)) == status
        printed = capsys.readouterr()
        return printed.err + printed.out

    return call


@pytest.fixture(scope="session")
def made():
    """The folder and the result of each function that `prepared` has called."""
    return {}


@pytest.fixture
def prepared(cli, made, tmp_path_factory, capsys):
    """Give a test the files and the result of `prepare(cli)`, which is called only once."""

    def copy(prepare):
        if prepare not in made:
            folder = tmp_path_factory.mktemp("prepared")
            with contextlib.chdir(folder):
                made[prepare] = folder, prepare(cli)
            capsys.readouterr()
        folder, result = made[prepare]
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        return result

    return copy
