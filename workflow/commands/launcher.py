"""What `./run` does once its environment is ready."""

import argparse
import os
import sys
from pathlib import Path

import psutil

from workflow.configuration.origin import LAUNCH, PAPER, from_file
from workflow.configuration.reading import ConfigError
from workflow.configuration.schema import Config
from workflow.sources import ROOT
from workflow.study.products import shortcuts
from workflow.worker.processes import start_server

from . import manual, peers
from .checks import run_checks
from .verify import publish, verify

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
PROFILES = ROOT / "workflow" / "profiles"


def parse(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Our options, and the words that are left for Snakemake."""
    parser = argparse.ArgumentParser(
        "./run", usage="./run --help", add_help=False, allow_abbrev=False
    )
    parser.add_argument("--configfile", "--configfiles", action="append", type=Path, default=[])
    parser.add_argument("--config", "-C", action="extend", nargs="*", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--directory", "-d", type=Path, default=ROOT)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--show-log", action="store_true")
    # --config=KEY=VALUE may have more of them after it.
    words = [w for a in arguments for w in (a.split("=", 1) if a[:9] == "--config=" else [a])]
    options, rest = parser.parse_known_args(words)
    if len(options.configfile) > 1 or len(options.profile) > 1:
        raise ConfigError("Give --configfile and --profile only once each.")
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
    """Snakemake's command line for the study, from the checkout's root."""
    (profile,) = options.profile or ["local"]
    places = Path(profile), PROFILES / profile, ROOT / profile
    folder = next((place.resolve() for place in places if place.is_dir()), profile)
    words = []
    stated = config.disk or any(experiment.memory for experiment in config.every.values())
    if not any(word.startswith("--resources") for word in rest):
        if stated and profile == "local":
            words += ["--resources", "bulky=1", f"mem_mb={psutil.virtual_memory().total // 10**6}"]
        elif config.disk:
            words += ["--resources", "bulky=1"]
    if not options.show_log and "--verbose" not in rest:
        words.append("--logger=multishift")
    words += [f"--workflow-profile={PROFILES}/common", f"--profile={folder}"]
    words.append(f"--directory={options.directory.resolve()}")
    names = shortcuts(config)  # as files, which --forcerun takes too
    return words + [file for word in rest for file in names.get(word, [word])]


def run_snakemake(words: list[str]) -> int:
    """Run Snakemake's command line in this process, and return its status."""
    sys.path.append(str(Path(__file__).with_name("plugins")))  # where Snakemake finds our logger
    os.chdir(ROOT)
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    try:
        parser, arguments = parse_args(words)
    except Exception as error:
        print_exception(error)
        return 1
    LAUNCH["local"] = arguments.executor in (None, "local")
    # With a limit on the rate of jobs, each that finishes starts one more timer, which makes the
    # scheduler look at all waiting jobs every second. That soon fills a core. Snakemake's API has
    # no limit by default, but its command line has no word for that.
    if LAUNCH["local"] and not any(word.startswith("--max-jobs-per") for word in words):
        arguments.max_jobs_per_timespan = None
    return 0 if args_to_api(arguments, parser) else 1


def dispatch(arguments: list[str]) -> int:
    """Run one command, and return its status."""
    match arguments:
        case ["-h" | "--help" | "help", *_]:
            print(USAGE, end="")
            return 0
        case ["test", *rest]:
            return run_checks(rest)
        case ["docs", *rest]:
            return manual.build(rest)
        case ["peers" | "tasmanian" as name]:
            return peers.install(name)
        case ["benchmark", *rest]:
            os.chdir(ROOT)
            os.execv(sys.executable, [sys.executable, "-m", "benchmarks", *rest])
    options, rest = parse(arguments)
    config = load_config(options)
    study = options.directory / config.folder
    if rest == ["verify"]:
        return verify(study, options.against)
    if "verify" in rest or options.against:
        raise ConfigError(
            "verify takes only --configfile, --config, --directory and --against, and no other "
            "command takes --against."
        )
    if set(rest) - {"suite"} == {"publish"}:
        return publish(study, "suite" in rest)
    flags = {word for word in rest if word.startswith("-")}
    if not study.exists() and not options.profile and flags <= {"--cores"}:
        start_server()  # jobs are sure to run here
    LAUNCH.update(config=config, folder=study.resolve())
    return run_snakemake(snakemake_arguments(config, options, rest))
