"""Make a stored run again, to learn of a change in what cannot be seen."""

from collections.abc import Callable

import numpy as np

from .._core.warning import warn
from .run import Outcome, Run, RunError

_ROUNDING = 1e-9  # the relative difference that another processor or order of sums may make
_MOST = 6  # new runs of a noisy simulator
# The stored value may lie so many times the range of the new ones beyond them. With normal noise,
# fewer than one in a hundred unchanged simulators then fail after six runs.
_MARGIN = 2
_STRAY = 0.05  # the share of a noisy curve's values that may lie further out


def objection(run: Run, again: Callable[[Run], Outcome]) -> str:
    """How the simulator differs from the one that made this run, or nothing.

    One run settles that if it agrees, and two if the simulator is not noisy.
    """
    stored, repeats = np.nan_to_num(np.ravel(run.outcome.value)), []
    rounding = _ROUNDING * abs(stored)
    for _ in range(_MOST):
        outcome = again(run)
        if not outcome.informative:
            raise RunError(
                f"Run {run.at} of the store was made again to check it, and now fails: "
                f"{outcome.reason}. Fix the cause, or if the stored values are still right, pass "
                "recheck=False, or --no-recheck."
            )
        if np.size(outcome.value) != stored.size:
            break
        repeats.append(np.nan_to_num(np.ravel(outcome.value)))
        distances = abs(np.array(repeats) - stored)
        noise = abs(np.array(repeats) - repeats[0]).max(axis=0)
        noisy = (noise > rounding).any()
        astray = np.mean(distances.min(axis=0) > rounding + _MARGIN * noise)
        if astray <= (_STRAY if noisy else 0):
            if noisy:
                warn(
                    f"The simulator is noisy. {len(repeats)} repeats of run {run.at} agree with "
                    "the store, but would miss a change that is not several times their scatter. "
                    "Name the files that it reads in depends, to have those compared exactly."
                )
            return ""
        if len(repeats) > 1 and not noisy and np.any(stored.real % 1):  # counts agree by chance
            break
    was, now = (np.array2string(np.array(o.value), threshold=6) for o in (run.outcome, outcome))
    return f"run {run.at} gave {was}, and now gives {now}"
