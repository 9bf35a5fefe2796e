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


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Copy here the files that a function writes. It is called only once for a module's tests."""
    made = {}

    def copy(prepare):
        if prepare not in made:
            folder = tmp_path_factory.mktemp("prepared")
            with contextlib.chdir(folder):
                made[prepare] = folder, prepare()
        folder, result = made[prepare]
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        return result

    return copy
