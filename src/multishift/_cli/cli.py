"""The entry of the command line, which prints a command's warnings and errors."""

import functools
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .options import build_parser

# The keywords that the library's messages name, as options.
_AS_OPTIONS = {
    "keep_outliers=False": "--no-keep-outliers",
    "retry_failed=True": "--retry-failed",
    "if_changed='reuse'": "--if-changed reuse",
    "if_changed='rerun'": "--if-changed rerun",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    arguments = build_parser().parse_args(words[:end])
    arguments.program = words[end + 1 :]
    from multishift.jobs import RunError

    from . import commands

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
    say_once = functools.cache(_say)

    def show_warning(message: object, *_: object, **__: object) -> None:
        say_once(f"warning: {message}")

    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = show_warning
            getattr(commands, arguments.command.replace("eval", "evaluate"))(arguments)
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _say(f"error: {where}{error.strerror or error}")
    except (ValueError, TypeError, RunError, ImportError) as error:
        return _say(f"error: {error}")
    except MemoryError:
        return _say(
            "error: This job needs more memory than it has. Make it smaller, or give it more."
        )
    except KeyboardInterrupt:
        if arguments.command == "run":
            _say("stopped. Run the same command again to continue.")
        return 130
    return 0


def _say(message: str) -> int:
    """Print to standard error. Returns the exit status of a failure."""
    for keyword, option in _AS_OPTIONS.items():
        message = message.replace(keyword, option)
    print(f"multishift: {message}", file=sys.stderr)
    return 1
