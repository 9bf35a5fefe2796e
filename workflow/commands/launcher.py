"""What `./run` does once its environment is ready.

The config is read and checked here and reaches Snakemake as plain JSON, because Snakemake's own
`--configfile` and `--config` mangle much of what people type.
"""

import argparse
import hashlib
import json
import os
import runpy
import sys
from pathlib import Path
from types import ModuleType

import psutil

from multishift._core.files import write_atomically
from workflow.configuration.origin import PAPER, from_file
from workflow.configuration.reading import ConfigError
from workflow.configuration.schema import Config
from workflow.sources import ROOT
from workflow.study.products import shortcuts
from workflow.study.snapshot import start_afresh
from workflow.worker.processes import start_server

from . import manual
from .checks import run_checks
from .peers import install
from .verify import PLACES, PUBLISHED, publish, publish_suite, verify

USAGE = """\
./run [TARGET] [OPTIONS]   run a study; other options go to Snakemake (-n, --cores 4, ...)
    TARGET                 all (default), comparison, suite, prune, a file, or a name like figure_1
    --configfile FILE      the study (default: config/paper.yaml; also quick.yaml, extended.yaml)
    --config KEY=VALUE...  override keys, such as t=0.9 or experiments.periodic.d=[2,3]
    --profile NAME         local (default), slurm, generic, or a folder
    --directory FOLDER     where results/ goes (default: the checkout)
    --show-log             print Snakemake's whole log in place of the progress
./run verify [--configfile FILE] [--against FOLDER]
                           compare a study's tables with results/published
./run publish [suite] [--configfile config/extended.yaml]
                           copy that study's tables and PNG figures to results/published
./run test [--slow] [--slurm] [PYTEST OPTIONS]
                           lint, type-check, test, and run the quick study
./run test --quick         lint, type-check, and run the library's short tests; --lint: no tests
./run test --lowest [PYTEST OPTIONS]
                           test the library at the lowest versions that pyproject.toml allows
./run docs [SPHINX OPTIONS]
                           build the manual in site/, with the output of its examples
./run benchmark [ROW...]   time the hot paths beside their baselines
./run peers                install OpenTURNS and Tasmanian, for the comparison and the benchmarks
./run tasmanian            install only Tasmanian
"""
WORDS = ("all", "comparison", "suite", "prune", "verify", "publish")  # they end the overrides
_EFFICIENCY = "snakemake_executor_plugin_slurm.efficiency_report"
PROFILES = ROOT / "workflow" / "profiles"


def parse(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Our options, and the words that are left for Snakemake."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--configfile", "--configfiles", action="append", type=Path, default=[])
    parser.add_argument("--config", "-C", action="extend", nargs="*", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--directory", "-d", type=Path, default=ROOT)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--show-log", action="store_true")
    # --config=KEY=VALUE may have more of them after it.
    words = [w for a in arguments for w in (a.split("=", 1) if a[:9] == "--config=" else [a])]
    try:
        options, rest = parser.parse_known_args(words)
    except argparse.ArgumentError as error:
        raise ConfigError(f"{error}. See ./run --help.") from None
    for name in "configfile", "profile":
        if len(getattr(options, name)) > 1:
            raise ConfigError(f"Give --{name} only once.")
    targets = [
        word
        for word in options.config
        if word in WORDS or (word.startswith("results/") and "=" not in word)
    ]
    options.config = [word for word in options.config if word not in targets]
    if any(word.endswith((".yaml", ".yml")) and "=" not in word for word in rest[:1]):
        raise ConfigError(f"A study has one config. Name it as: ./run --configfile {rest[0]}")
    return options, targets + rest


def load_config(options: argparse.Namespace) -> Config:
    """The config that the command line names."""
    (path,) = options.configfile or [PAPER]
    if not path.exists() and (ROOT / path).exists():
        path = ROOT / path
    return from_file(path, options.config)


def snakemake_arguments(config: Config, options: argparse.Namespace, rest: list[str]) -> list[str]:
    """Those that run the study, from the checkout's root."""
    directory = options.directory.resolve()
    content = json.dumps({"resolved": config.model_dump()}, indent=1).encode()
    resolved = directory / ".snakemake/configs" / f"{hashlib.sha256(content).hexdigest()[:16]}.json"
    resolved.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(resolved, content, durable=False)
    (profile,) = options.profile or ["local"]
    places = Path(profile), PROFILES / profile, ROOT / profile
    folder = next((place.resolve() for place in places if place.is_dir()), profile)
    whole_log = options.show_log or "--verbose" in rest
    display = [
        "--logger",
        "multishift",
        "--logger-multishift-results",
        str(directory / config.folder),
    ]
    stated = config.disk or any(each.memory for each in config.every.values())
    limits = ["--resources", "bulky=1"] * bool(config.disk or (stated and profile == "local"))
    if stated and profile == "local":
        limits.append(f"mem_mb={psutil.virtual_memory().total // 10**6}")
    if any(word.startswith("--resources") for word in rest):
        limits = []
    names = shortcuts(config)  # as files, which --forcerun takes too
    return [
        *("--configfile", str(resolved)),
        *([] if whole_log else display),
        *limits,
        *("--workflow-profile", str(PROFILES / "common"), "--profile", str(folder)),
        *("--directory", str(directory)),
        *(file for word in rest for file in names.get(word, [word])),
    ]


def dispatch(arguments: list[str]) -> int:
    """Run one command."""
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(USAGE, end="")
        return 0
    if arguments[:1] == ["test"]:
        return run_checks(arguments[1:])
    if arguments[:1] == ["docs"]:
        return manual.build(arguments[1:])
    if arguments == ["peers"]:
        return install()
    if arguments == ["tasmanian"]:
        return install("tasmanian")
    start_afresh()
    if arguments[:1] == ["benchmark"]:
        os.chdir(ROOT)
        os.execv(sys.executable, [sys.executable, "-m", "benchmarks", *arguments[1:]])
    options, rest = parse(arguments)
    config = load_config(options)
    if "verify" in rest:
        if rest != ["verify"]:
            raise ConfigError(
                "verify takes only --configfile, --config, --directory and --against."
            )
        reference = options.against or PLACES.get(config.folder.name, PUBLISHED)
        return verify(options.directory / config.folder, reference)
    if options.against:
        raise ConfigError("--against goes with ./run verify.")
    if rest == ["publish"]:
        return publish(options.directory / config.folder)
    if sorted(rest) == ["publish", "suite"]:
        return publish_suite(options.directory / config.folder)
    if "suite" in rest and config.suite is None:
        raise ConfigError("suite: this config has no such key. See config/paper.yaml.")
    if "comparison" in rest and not (config.comparison or config.suite):
        raise ConfigError("comparison: this config has no such key. See config/paper.yaml.")
    sys.argv[1:] = snakemake_arguments(config, options, rest)
    sys.path.append(str(Path(__file__).with_name("plugins")))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        [os.environ.get("PYTHONPATH", str(ROOT)), sys.path[-1]]
    )
    if not options.profile and not any("slurm" in word for word in rest):
        # Snakemake loads every executor, and this part of Slurm's would bring in pandas.
        sys.modules[_EFFICIENCY] = unused = ModuleType(_EFFICIENCY)
        vars(unused)["create_efficiency_report"] = None
    new = not (options.directory / config.folder).exists()
    os.chdir(ROOT)
    if new and not options.profile and {word for word in rest if word[:1] == "-"} <= {"--cores"}:
        start_server()  # jobs are sure to run here
    runpy.run_module("workflow.commands", run_name="__main__", alter_sys=True)  # it exits
    return 0


if __name__ == "__main__":
    try:
        sys.exit(dispatch(sys.argv[1:]))
    except ConfigError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.strerror}" + (f": {error.filename}" if error.filename else ""))
