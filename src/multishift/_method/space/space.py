"""The weighted Korobov space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.labelled import by_variable
from ..._core.types import Array


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Space:
    """A weighted function space, which says which frequencies matter most.

    It is the weighted Korobov or half-period cosine space of Du and Dick's Section 2.1. It ranks
    each frequency k by `r(k) = ∏_j max(1, |k_j|^alpha / gamma_j)`, and a design keeps the
    frequencies with the smallest r(k). The norm of a function with coefficients `c_k` is the square
    root of the sum of `|c_k|² r(k)²`.

    Args:
        d: The number of variables.
        alpha: The smoothness, above 1/2. Use 1 for a function with a kink, and 2 for a smooth one.
        gamma: One positive weight for all variables, or d of them, which may be labelled `x1` to
            `xd` in any order. A smaller weight gives a variable fewer frequencies. The default is
            min(1/2, 1/d) for every variable. It decreases with d so that interactions do not crowd
            out the effects of single variables.

    Example:
        >>> ms.Space(d=4)
        Space(d=4, alpha=2, gamma=0.25)
    """

    d: int
    """The number of variables."""
    alpha: float
    """The smoothness."""
    gamma: Array
    """The weight of each variable, in shape `(d,)`."""

    def __init__(self, d: int, alpha: float = 2.0, gamma: ArrayLike | None = None) -> None:
        d = checks.integer("d", d, 1, checks.MAX_D)
        object.__setattr__(self, "d", d)
        object.__setattr__(self, "alpha", checks.smoothness(alpha))
        gamma = default_weight(d) if gamma is None else gamma
        object.__setattr__(self, "gamma", _weights(d, by_variable(gamma, d, "gamma")))

    def r(self, frequencies: ArrayLike) -> Array:
        """Return r(k) for some frequencies. The smaller r(k), the more the frequency matters.

        Args:
            frequencies: The frequencies k, in shape `(..., d)`.

        Returns:
            An array of shape `(...)`.

        Example:
            >>> ms.Space(d=2, alpha=2, gamma=[1, 0.5]).r([[0, 0], [3, 0], [0, 3]]).tolist()
            [1.0, 9.0, 18.0]
        """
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
