"""The distribution of a model's values: quantiles, and probabilities beyond a threshold."""

from collections.abc import Iterator

import numpy as np

from ..._core.progress import progress_bar
from ..._core.threads import ordered_map, serial_blas
from ..._core.types import Array
from ..._core.warning import warn
from ..designs.combinations import can_list
from ..statistics.rare import chance, far_quantiles
from .learned import LearnedModel
from .model import COMPLEX, PIECE, Model

_BEYOND = 131  # points beyond a quantile, so that its probability is known to a tenth
_RESOLVED = 1e-3 * (1 - 1e-6)  # the probability beyond which lie so many of all the points


def quantiles(model: Model, levels: Array) -> Array:
    """A row of quantiles for each output."""
    model.check_assumptions()
    rows = np.full((model.outputs.size, len(levels)), np.nan)
    far = (np.minimum(levels, 1 - levels) < _RESOLVED) | can_list(model.inputs)
    if not far.all():
        rows[:, ~far] = _usual_quantiles(model, levels[~far])
    unseen: dict[int, float] = {}
    for i in _in_turn(model, far.any()):
        for sign, tail in (1, far & (levels <= 0.5)), (-1, far & (levels > 0.5)):
            if tail.any():
                shares = levels[tail] if sign > 0 else 1 - levels[tail]
                rows[i, tail], seen = far_quantiles(model.subject(i), shares, sign)
                if not seen:
                    unseen.setdefault(i, rows[i, tail][shares.argmin()])
    if isinstance(model, LearnedModel):
        _cross_zero(model, rows, levels)
    _warn_of_unseen(model, unseen, "the quantile", "it may be far off")
    return rows


def probabilities(model: Model, thresholds: Array, sign: int) -> Array:
    """Three rows: each output's probability, and the two ends of its 95% interval.

    Args:
        thresholds: One for each output, or NaN for an output that is not asked about.
        sign: 1 for the values below the threshold, and -1 for those above.
    """
    model.check_assumptions()
    rows = np.full((3, len(thresholds)), np.nan)
    unseen = {}
    for i in _in_turn(model, ~np.isnan(thresholds)):
        *rows[:, i], seen = chance(model.subject(i, thresholds[i]), thresholds[i], sign)
        if not seen:
            unseen[i] = thresholds[i]
    _warn_of_unseen(model, unseen, "the threshold", "the interval is wide")
    if isinstance(model, LearnedModel):
        asked = np.isfinite(thresholds) & ~model.gaps
        failed = np.isnan(model.results.given[:, asked]).any(axis=1).sum()
        if failed:
            warn(
                f"{failed:,} of the {model.n_samples:,} runs gave no value, and the probability "
                "uses the fit's predictions in their place. If such a run means that the system "
                "fails, let the simulator return a value beyond the threshold."
            )
    return rows


def _usual_quantiles(model: Model, levels: Array) -> Array:
    count, draws_of = model.drawer(_BEYOND / np.minimum(levels, 1 - levels).min())

    def piece(places: Array) -> Array:
        draws = draws_of(places)
        if np.iscomplexobj(draws):
            raise TypeError(COMPLEX)
        return np.transpose(np.quantile(np.sort(draws), levels, axis=1, method="inverted_cdf"))

    size, step = model.outputs.size, PIECE // count
    pieces = np.split(np.arange(size), range(step, size, step))
    return np.concatenate(list(ordered_map(piece, pieces)))


def _cross_zero(model: LearnedModel, rows: Array, levels: Array) -> None:
    """Mend a table of quantiles where `probabilities` allows a sign that the fit cannot take."""
    for i, predictor in enumerate(model.results.predictors):
        values = model.results.values[:, i]
        sign = int(np.sign(np.nanmedian(values)))
        least = np.nanmin(sign * values)
        beyond = sign * rows[i] < least
        if beyond.any() and least > 0 and predictor.transform.limited:
            shares = levels[beyond] if sign > 0 else 1 - levels[beyond]
            with serial_blas():
                free = far_quantiles(model.subject(i, 0.0), shares, sign)[0]
            rows[i, beyond] = np.where(sign * free < 0, free, rows[i, beyond])


def _in_turn(model: Model, wanted: Array | np.bool) -> Iterator[int]:
    """The wanted outputs that have values, with a progress bar."""
    outputs = np.flatnonzero(wanted & ~model.gaps).tolist()
    with serial_blas(), progress_bar("Sampling", len(outputs), "outputs", None) as bar:
        for output in outputs:
            yield output
            bar.update()


def _warn_of_unseen(model: Model, unseen: dict[int, float], what: str, effect: str) -> None:
    """`unseen` maps some outputs to a value that their runs stay far from."""
    if unseen:
        value = f"{unseen[min(unseen)]:.6g}"
        warn(
            f"No run{model.outputs.mention(list(unseen))} is near {what} {value}, so the fit "
            f"extrapolates there, and {effect}. {model.far_cure.format(value)}"
        )
