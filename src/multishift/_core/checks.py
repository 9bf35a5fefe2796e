"""Size limits, and the argument checks that every stage shares."""

import difflib
import math
import numbers
from collections.abc import Sequence

MAX_D = 1000
MAX_ALPHA = 32
MAX_N = 2**24
MAX_FREQUENCIES = 2**25
MAX_FIBER = 512
MAX_SHIFTS = 2**20
MAX_BUDGET = 2**24
MIN_BUDGET = 24
MIN_RUNS = 10  # of a surrogate
MAX_OUTPUTS = 2**18  # of a surrogate
MAX_ARRAY = 2**29  # entries of one dense array that is handed to the user

BASES = ("fourier", "cosine")
STRATEGIES = (
    "adaptive",
    "polynomial",
    "single",
    "multi",
    "crt_bound",
    "probabilistic",
    "simplified",
    "compact",
)
RANDOM_STRATEGIES = ("probabilistic", "simplified")
MODELS = ("auto", "series")
TRANSFORMS = ("auto", "none", "log", "reciprocal", "square")
IF_CHANGED = ("stop", "reuse", "rerun")


def real(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}.")
    return float(value)


def integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]. A whole float such as 1e5 counts."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        whole = int(value)
    elif real(name, value).is_integer():
        whole = int(value)  # type: ignore[call-overload]
    else:
        raise ValueError(f"{name} must be a whole number, not {value}.")
    if whole < low:
        raise ValueError(f"{name} = {whole} is too small: use at least {low}.")
    if whole > high:
        raise ValueError(f"{name} = {whole:,} is past the limit: use at most {high:,}.")
    return whole


def smoothness(alpha: object) -> float:
    """Return a valid smoothness parameter."""
    value = real("alpha", alpha)
    if value <= 0.5:
        raise ValueError(
            f"alpha = {value:g} is too small: the space needs alpha > 1/2. "
            "Use 1 for a function with a kink, 2 for a smooth one."
        )
    if value > MAX_ALPHA:
        raise ValueError(f"alpha = {value:g} is past the limit: use at most {MAX_ALPHA}.")
    return value


def slack(t: object) -> float:
    """Return a valid t, the paper's bound on |eigenvalue / S - 1|."""
    value = real("t", t)
    if not 0 < value < 1:
        raise ValueError(f"t = {value:g} must lie strictly between 0 and 1; the paper uses 0.95.")
    return value


def level(value: object) -> None:
    """Check the probability that an interval is to cover."""
    if not 0 < real("level", value) < 1:
        raise ValueError(f"level = {value} must be a probability such as 0.95.")


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    raise ValueError(f"Unknown {name} {value!r}. {suggestion(str(value), options)}")


def suggestion(word: str, options: Sequence[str]) -> str:
    """A sentence that lists the options and points to the nearest one."""
    by_lower = {option.lower(): option for option in options}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    hint = f"Did you mean {by_lower[close[0]]!r}? " if close else ""
    return f"{hint}Choose from: {', '.join(options)}."


def dense_size(what: str, rows: int, columns: int, cure: str) -> None:
    """Refuse a dense array past the limit, before it is allocated."""
    if rows * columns > MAX_ARRAY:
        raise ValueError(
            f"{what} would hold {rows:,} x {columns} numbers, past the limit of {MAX_ARRAY:,}. "
            f"{cure}"
        )


def output_count(count: int) -> None:
    """Refuse more outputs than a surrogate takes."""
    if count > MAX_OUTPUTS:
        raise ValueError(
            f"A run has {count:,} outputs, past the limit of {MAX_OUTPUTS:,} for a surrogate. Keep "
            "fewer, such as every tenth node or time step."
        )


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
