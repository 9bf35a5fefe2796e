import re
import subprocess
import sys
import tomllib
from functools import partial

import pytest
from packaging.requirements import Requirement

from workflow import bootstrap
from workflow.commands import lowest


@pytest.mark.parametrize("damage", [None, "file", "python", "lock", "stamp"])
def test_damage_is_noticed(damage, tmp_path, monkeypatch):
    paths = {name: tmp_path / name for name in ("python", "lock", "stamp")}
    paths["file"] = tmp_path / "lib" / "module.py"
    paths["file"].parent.mkdir()
    paths["file"].write_text("code")
    paths["lock"].write_text("numpy==2")
    paths["python"].write_text("#!/bin/sh\necho ok\n")
    paths["python"].chmod(0o755)
    for name, key in ("PYTHON", "python"), ("LOCK_FILE", "lock"), ("STAMP", "stamp"):
        monkeypatch.setattr(bootstrap, name, paths[key])
    monkeypatch.setattr(bootstrap, "VENV", tmp_path)
    paths["stamp"].write_text("\n".join([bootstrap.recipe(), *bootstrap.installed_files()]))
    if damage:
        paths[damage].write_text("")
    assert bootstrap.is_sound() == (damage is None)


def test_the_lowest_environment_has_every_dependency_at_its_floor():
    project = tomllib.loads((bootstrap.ROOT / "pyproject.toml").read_text())["project"]
    pins = {pin.name: pin.specifier for pin in map(Requirement, lowest.pins(project))}
    for requirement in map(Requirement, project["dependencies"]):
        (floor,) = (each.version for each in requirement.specifier if each.operator == ">=")
        assert f"=={floor}" in map(str, pins[requirement.name])


def test_lock_file_pins_every_requirement_and_has_no_url():
    lines = bootstrap.LOCK_FILE.read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    pins = [pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate()]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    project = tomllib.loads((bootstrap.ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert not {Requirement(text).name.lower() for text in extras.pop("peers")} & versions.keys()
    groups = [project["dependencies"], *extras.values()]
    for requirement in (Requirement(text) for group in groups for text in group):
        assert versions[requirement.name] in requirement.specifier, (requirement, sys.version)


@pytest.mark.parametrize("uv", ["works", "fails", "missing"])
def test_uv_installs_from_pips_mirror_and_pip_steps_in(uv, tmp_path, monkeypatch):
    log, scripts = tmp_path / "log", {"uv": f"exit {int(uv == 'fails')}"} if uv != "missing" else {}
    scripts["python"] = """case "$*" in
        *"config list") echo "global.index-url='far'"; echo ":env:.index-url='near'";;
        *" uv") exit 1;;
    esac"""
    for name, script in scripts.items():
        note = f'case "$*" in *--no-deps*) echo "{name} $UV_INDEX_URL" >> "{log}";; esac'
        (tmp_path / name).write_text(f"#!/bin/sh\n{note}\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(bootstrap, "PYTHON", tmp_path / "python")
    monkeypatch.setattr(bootstrap, "VENV", tmp_path)
    monkeypatch.setattr(bootstrap.os, "environ", {"PATH": str(tmp_path)})
    monkeypatch.setattr(
        bootstrap.subprocess, "run", partial(subprocess.run, env=bootstrap.os.environ)
    )
    assert bootstrap.install().returncode == 0
    used = {"works": "uv near uv near", "fails": "uv near python near python near"}
    assert log.read_text().split() == used.get(uv, "python python").split()
