"""What `./run` does once its environment is ready.

The config is read and checked here and reaches Snakemake as plain JSON, because Snakemake's own
`--configfile` and `--config` mangle much of what people type.
"""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

from multishift._core.files import write_atomically

from .config import Config, validate
from .configfile import ConfigError, apply_overrides, read_config
from .sources import ROOT

USAGE = """\
./run [TARGET] [OPTIONS]   run a study; other options go to Snakemake (-n, --cores 4, ...)
    TARGET                 all (default), comparison, prune, or a file
    --configfile FILE      the study (default: config/paper.yaml)
    --config KEY=VALUE...  override keys, such as t=0.9 or experiments.periodic.d=[2,3]
    --profile NAME         local (default), slurm, generic, or a folder
./run verify [--configfile FILE] [--against FOLDER]
                           compare a study's tables with results/published
./run publish              copy the paper study's tables and PNG figures to results/published
./run test [--slow] [--slurm] [PYTEST OPTIONS]
                           lint, type-check, test, and run the quick study
./run benchmark [ROW...]   time the hot paths beside their baselines
./run tasmanian            install Tasmanian, for the comparison and the benchmarks
"""
TARGETS = ("all", "comparison", "prune")
PROFILES = ROOT / "workflow" / "profiles"


def take_option(arguments: list[str], *flags: str) -> str | None:
    """Remove an option with one value from `arguments`, and return the value."""
    found = [i for i, word in enumerate(arguments) if word.partition("=")[0] in flags]
    if len(found) > 1:
        raise ConfigError(f"Give {flags[0]} only once.")
    if not found:
        return None
    _, equals, value = arguments.pop(found[0]).partition("=")
    if not equals and found[0] == len(arguments):
        raise ConfigError(f"{flags[0]} needs a value.")
    return value if equals else arguments.pop(found[0])


def take_overrides(arguments: list[str]) -> list[str]:
    """Remove each `--config` and its KEY=VALUE words from `arguments`, and return those."""
    overrides, others, inside = [], [], False
    for word in arguments:
        if word in ("--config", "-C"):
            inside = True
        elif word.startswith("--config="):
            overrides.append(word.removeprefix("--config="))
            inside = True
        elif inside and not word.startswith("-") and word not in (*TARGETS, "verify"):
            overrides.append(word)
        else:
            inside = False
            others.append(word)
    arguments[:] = others
    return overrides


def load_config(arguments: list[str]) -> Config:
    """The config that the command line names. Its options are removed from `arguments`."""
    name = take_option(arguments, "--configfile", "--configfiles")
    path = ROOT / "config" / "paper.yaml" if name is None else Path(name)
    if not path.exists() and (ROOT / path).exists():
        path = ROOT / path
    if any(word.endswith((".yaml", ".yml")) and "=" not in word for word in arguments[:1]):
        raise ConfigError(f"A study has one config. Name it as: ./run --configfile {arguments[0]}")
    return validate(apply_overrides(read_config(path), take_overrides(arguments)), path)


def snakemake_command(config: Config, arguments: list[str]) -> list[str]:
    """The command that runs the study, from the checkout's root."""
    content = json.dumps({"resolved": config.model_dump_json()}).encode()
    resolved = Path(".snakemake", "configs", f"{hashlib.sha256(content).hexdigest()[:16]}.json")
    (ROOT / resolved.parent).mkdir(parents=True, exist_ok=True)
    write_atomically(ROOT / resolved, content)
    profile = take_option(arguments, "--profile") or "local"
    folder = next(
        (p for p in (Path(profile), PROFILES / profile, ROOT / profile) if p.is_dir()), None
    )
    return [
        *(sys.executable, "-m", "snakemake", "--configfile", str(resolved)),
        *("--workflow-profile", str(PROFILES / "common")),
        *("--profile", str(folder.resolve()) if folder else profile, *arguments),
    ]


def publish(config: Config) -> int:
    """Copy the paper study's tables and PNG figures to results/published."""
    study = ROOT / config.folder
    files = [*study.glob("tables/*"), *study.glob("figures/*.png")]
    if config.study != "paper" or not (study / "report.html").exists():
        raise ConfigError("Only a finished run of the paper study is published. Run ./run first.")
    for path in files:
        target = ROOT / "results" / "published" / path.relative_to(study)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    print(f"Copied {len(files)} files to results/published.")
    return 0


def dispatch(arguments: list[str]) -> int:
    """Run one command."""
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(USAGE, end="")
        return 0
    if arguments[:1] == ["test"]:
        from .checks import run_checks

        return run_checks(arguments[1:])
    if arguments == ["tasmanian"]:
        from workflow.rivals.tasmanian import install

        return install()
    if arguments[:1] == ["benchmark"]:
        command = [sys.executable, "-m", "benchmarks", *arguments[1:]]
    else:
        config = load_config(arguments)
        if "verify" in arguments:
            from .verify import verify

            against = take_option(arguments, "--against")
            if arguments != ["verify"]:
                raise ConfigError("verify takes only --configfile, --config and --against.")
            return verify(ROOT / config.folder, Path(against or ROOT / "results" / "published"))
        if arguments == ["publish"]:
            return publish(config)
        if "comparison" in arguments and config.comparison is None:
            raise ConfigError("comparison: this config has no such key. See config/paper.yaml.")
        command = snakemake_command(config, arguments)
    os.chdir(ROOT)
    return os.execv(command[0], command)


if __name__ == "__main__":
    try:
        sys.exit(dispatch(sys.argv[1:]))
    except ConfigError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.strerror}" + (f": {error.filename}" if error.filename else ""))
