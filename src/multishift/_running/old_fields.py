"""Stored runs whose fields were filled in by the rules of format 1, which may have spoilt them.

Only the user can tell whether they were, so they are used, with a warning.
"""

import warnings

from .._core import checks
from .fields import WIDTH, Fields
from .journal import Reader
from .program import Program
from .run import OK
from .store import Series


def warn_about_old_fields(program: Program, series: Series, anew: str) -> None:
    """`anew` says how to run every point again."""
    files = (
        f for f, h in zip(series.files, series.headers, strict=True) if h["format_version"] < 2
    )
    runs = [run for file in files for run in Reader(file).new_entries() if run.get("status") == OK]
    if not runs:
        return
    fields, text = Fields(series.names), "\n".join(program.texts().values())
    cure = f"They are used all the same. To run every point anew, {anew}."
    if dollars := fields.after_dollars(text):
        warnings.warn(
            f"An earlier multishift made {len(runs):,} of the stored runs. It put the value in "
            f"place of the braces of {next(iter(dollars.values()))}, which is now left as it is. "
            f"If that is a script's own variable, those runs are wrong. {cure}",
            stacklevel=2,
        )
    used = fields.used(text, "The program")
    plain = [j for j, name in enumerate(series.names) if (name, "") in used]
    words = ((run["index"], repr(float(run["x"][j]))) for run in runs for j in plain)
    # Without an exponent, a number that is cut short loses only its last digits.
    if long := {index: word for index, word in words if len(word) > WIDTH and "e" in word}:
        warnings.warn(
            f"An earlier multishift gave the stored runs {checks.listing(sorted(long))} numbers of "
            f"more than {WIDTH} characters, such as {long[min(long)]}. Most programs read them "
            f"whole. If yours cuts them short, as CalculiX does, those runs are wrong. {cure}",
            stacklevel=2,
        )
