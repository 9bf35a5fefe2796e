"""What the formats of its fields leave of an input's distribution."""

import itertools
import re
import warnings
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._surrogates.inputs.laws import Law
from .fields import formatted

_QUANTILES = 2000  # equally likely values; twice what the least share below needs
_ERASED = 0.5  # if one number stands for more than this share, most runs do not vary at all
_COARSE = 0.01  # a hundred equal steps put an error of 1% of the deviation into the input
_DIGITS = 1e-6  # of a discrete value: what {x:.6e} may change
_ZEROS = 0.001  # the tail beyond three deviations, in which designs still have points


class Loss(NamedTuple):
    """What a format does to an input, in words."""

    words: str
    erases: bool


def check_formats(name: str, law: Law, forms: Collection[str]) -> None:
    """Refuse an input whose every field erases its variation, and warn of a coarse field."""
    if not any(forms) or law.words:
        return
    if law.atoms and not law.fixed:
        _check_atoms(name, law.atoms.values.tolist(), forms)
        return
    from scipy.special import ndtri

    values = np.unique(law.at_scores(ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES))).tolist()
    losses = {form: loss for form in sorted(forms) if (loss := _loss(name, law, values, form))}
    if not losses:
        return
    tried = (f".{digits}e" for digits in range(3, 17))
    fine = next(f for f in tried if len({format(value, f) for value in values}) == len(values))
    erased = len(losses) == len(forms) and all(loss.erases for loss in losses.values())
    for form, loss in losses.items():
        message = (
            f"{{{name}:{form}}} {'erases' if loss.erases else 'coarsely rounds'} the input {name}, "
            f"which is {law.label}: {loss.words}. Write {{{name}}}, or a format with more digits "
            f"such as {{{name}:{fine}}}."
        )
        if erased:
            raise ValueError(message)
        warnings.warn(f"{message} The fit takes the input as unrounded.", stacklevel=3)


def _check_atoms(name: str, values: list[float], forms: Collection[str]) -> None:
    """A discrete input must reach the program as one of its values."""
    for form, value in itertools.product(sorted(forms), values):
        written = formatted(name, value, re.sub(r"^[^.deEfFgG]*", "", form))  # without padding
        if abs(float(written) - value) > _DIGITS * abs(value):
            raise ValueError(
                f"{{{name}:{form}}} writes {name} = {value:.15g} as {written}, which is not that "
                f"value. Write {{{name}}}, or a format with more digits."
            )


def _loss(name: str, law: Law, values: list[float], form: str) -> Loss | None:
    if not re.search("[.eEfFgG]", form):
        return None
    counts = Counter(formatted(name, value, form).strip() for value in values)
    if law.fixed:
        (text,) = counts
        written = float(format(law.low, re.sub(r"^[^.eEfFgG]*", "", form)))  # without padding
        off = abs(written - law.low) > _COARSE * abs(law.low)
        return Loss(f"it is written as {text}", False) if off else None

    def share(text: str) -> str:
        return f"{100 * counts[text] / _QUANTILES:.3g}% of its values are written as {text}"

    ((commonest, most),) = counts.most_common(1)
    # Values of one sign pile up at 0 if they span orders of magnitude, and a program may divide.
    wide = not law.uniform and (law.low >= 0 or law.high <= 0)
    zero = next((text for text in counts if wide and not re.search("[1-9]", text)), "")
    if most > _COARSE * _QUANTILES:
        erases = most > _ERASED * _QUANTILES or len(counts) <= 2 or commonest == zero
        return Loss(share(commonest), erases)
    return Loss(share(zero), False) if counts[zero] >= _ZEROS * _QUANTILES else None
