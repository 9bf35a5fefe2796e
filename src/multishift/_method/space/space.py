"""The weighted Korobov space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.types import Array
from .labelled import by_variable


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Space:
    """A weighted Korobov or half-period cosine space (Du and Dick, Section 2.1).

    The norm weighs the coefficient of frequency k by r(k) = prod_j max(1, |k_j|^alpha / gamma_j).

    Args:
        d: The number of variables.
        alpha: The smoothness, above 1/2.
        gamma: One positive weight for all variables, or d of them. A smaller weight gives a
            variable fewer frequencies. The default is the same for every variable, and falls
            with d so that interactions do not crowd out the effects of single variables.
    """

    d: int
    alpha: float
    gamma: Array

    def __init__(self, d: int, alpha: float = 2.0, gamma: ArrayLike | None = None) -> None:
        d = checks.integer("d", d, 1, checks.MAX_D)
        object.__setattr__(self, "d", d)
        object.__setattr__(self, "alpha", checks.smoothness(alpha))
        gamma = default_weight(d) if gamma is None else gamma
        object.__setattr__(self, "gamma", _weights(d, by_variable(gamma, d, "gamma")))

    def r(self, frequencies: ArrayLike) -> Array:
        """r(k) for each row k of `frequencies`."""
        k = np.abs(np.asarray(frequencies, dtype=float))
        if k.shape[-1:] != (self.d,):
            raise ValueError(f"frequencies must have shape (n, {self.d}), not {k.shape}.")
        return np.asarray(np.maximum(1, k**self.alpha / self.gamma).prod(axis=-1))

    def _key(self) -> tuple[float, bytes]:
        return self.alpha, self.gamma.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Space) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        shown = [f"{weight:.4g}" for weight in self.gamma]
        if self.d > 6:
            shown[3:-1] = ["..."]
        gamma = shown[0] if np.ptp(self.gamma) == 0 else f"[{', '.join(shown)}]"
        return f"Space(d={self.d}, alpha={self.alpha:g}, gamma={gamma})"


def default_weight(d: int) -> float:
    """The weight of every variable, if none is given."""
    return min(0.5, 1 / d)


def _weights(d: int, gamma: ArrayLike) -> Array:
    try:
        weights = np.array(gamma, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"gamma must be one number or {d} numbers, not {gamma!r}.") from None
    if weights.ndim == 0:
        weights = np.full(d, weights)
    if weights.shape != (d,):
        raise ValueError(
            f"gamma has shape {weights.shape} but d = {d}: give one number or {d} numbers."
        )
    bad = np.flatnonzero(~(np.isfinite(weights) & (weights > 0)))
    if bad.size:
        raise ValueError(
            f"gamma[{bad[0]}] = {weights[bad[0]]:g}: weights must be positive and finite. "
            "Give a variable that hardly matters a small weight, such as 0.01."
        )
    weights.flags.writeable = False
    return weights
