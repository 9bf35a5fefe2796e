"""What the formats of its fields leave of an input's distribution."""

import itertools
import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from .._core.warning import warn
from .._inputs.laws import Law
from .fields import formatted

_PADDING = re.compile(r"^[^.deEfFgG]*")  # the part of a format that changes no digit
_QUANTILES = 2000  # equally likely values; twice what the least share below needs
_ERASED = 0.5  # if one number stands for more than this share, most runs do not vary at all
_COARSE = 0.01  # a hundred equal steps put an error of 1% of the deviation into the input
_DIGITS = 1e-6  # of a discrete value: what {x:.6e} may change
_ZEROS = 0.001  # the tail beyond three deviations, in which designs still have points


def check_formats(name: str, law: Law, forms: Collection[str]) -> None:
    """Refuse an input whose every field erases its variation, and warn of a coarse field."""
    if not any(forms) or law.words:
        return
    if law.atoms and not law.fixed:
        _check_atoms(name, law.atoms.values.tolist(), forms)
        return
    from scipy.special import ndtri

    values = np.unique(law.at_scores(ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES))).tolist()
    losses = {form: _loss(name, law, values, form) for form in sorted(forms)}
    for form, (loss, erases) in losses.items():
        if not loss:
            continue
        tried = (f".{digits}e" for digits in range(3, 17))
        fine = next(f for f in tried if len({format(value, f) for value in values}) == len(values))
        message = (
            f"{{{name}:{form}}} {'erases' if erases else 'coarsely rounds'} the input {name}, "
            f"which is {law.label}: {loss}. Write {{{name}}}, or a format with more digits such "
            f"as {{{name}:{fine}}}."
        )
        if all(erased for _, erased in losses.values()):
            raise ValueError(message)
        warn(f"{message} The fit takes the input as unrounded.")


def _check_atoms(name: str, values: list[float], forms: Collection[str]) -> None:
    """Refuse a format by which a discrete input would not reach the program as its value."""
    for form, value in itertools.product(sorted(forms), values):
        written = formatted(name, value, _PADDING.sub("", form))
        if abs(float(written) - value) > _DIGITS * abs(value):
            raise ValueError(
                f"{{{name}:{form}}} writes {name} = {value:.15g} as {written}, which is not that "
                f"value. Write {{{name}}}, or a format with more digits."
            )


def _loss(name: str, law: Law, values: list[float], form: str) -> tuple[str, bool]:
    """What a format does to an input's values in words, if anything, and whether it erases them."""
    if not re.search("[.eEfFgG]", form):
        return "", False
    counts = Counter(formatted(name, value, form).strip() for value in values)
    ((text, most),) = counts.most_common(1)
    if law.fixed:
        off = abs(float(format(law.low, _PADDING.sub("", form))) - law.low) > _COARSE * abs(law.low)
        return f"it is written as {text}" if off else "", False
    # Values of one sign pile up at 0 if they span orders of magnitude, and a program may divide.
    wide = not law.uniform and (law.low >= 0 or law.high <= 0)
    zero = next((word for word in counts if wide and not re.search("[1-9]", word)), "")
    coarse = most > _COARSE * _QUANTILES
    erases = coarse and (most > _ERASED * _QUANTILES or len(counts) <= 2 or text == zero)
    if not coarse and counts[zero] < _ZEROS * _QUANTILES:
        return "", False
    text = text if coarse else zero
    return f"{100 * counts[text] / _QUANTILES:.3g}% of its values are written as {text}", erases
