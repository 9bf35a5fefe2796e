"""The hyperbolic cross A = {k : r(k) < M}, and the rules that choose M."""

import math

import numpy as np
from scipy.special import zeta

from ..._core import checks
from ..._core.jit import kernel
from ..._core.types import Array
from ..space.indices import IndexSet
from ..space.space import Space

# Values of r^(1/alpha) this close are one level, which is in the cross or out of it as a whole.
_LEVEL_TOLERANCE = 1e-12


def threshold(space: Space, N: int, rule: float | str) -> float:
    """M by the rule "bisect" or "theory", or as given. It always leaves a frequency."""
    if not isinstance(rule, str):
        M, origin = checks.real("M", rule), "M"
    elif checks.choice("rule for M", rule, ("bisect", "theory")) == "bisect":
        return _bisect(space, N)
    else:
        M, origin = supremum(space, N / 2), f"At d = {space.d} and N = {N}, the theorems' M"
    if M <= 1 or cross_radius(space, M) <= 1:
        raise ValueError(
            f"{origin} = {M:.3g} leaves no frequency, since r(k) >= 1 for every k. "
            'Use M="bisect" or a number above 1.'
        )
    return M


def supremum(space: Space, size: float) -> float:
    """sup over 1/alpha < l <= 2 of (size / prod_j (1 + 2 gamma_j^l zeta(alpha l)))^(1/l)."""
    low, high = 1 / space.alpha, 2.0
    for _ in range(8):
        grid = np.linspace(low, high, 65)
        power = grid[1:, None]
        logs = np.log(2 * zeta(space.alpha * power)) + power * np.log(space.gamma)
        value = (math.log(size) - np.logaddexp(0, logs).sum(axis=1)) / grid[1:]
        best = int(np.argmax(value))
        low, high = grid[best], grid[min(best + 2, 64)]
    return math.exp(min(value[best], 700))


def check_cross(space: Space, M: float) -> None:
    """Refuse a cross past the limit."""
    if cross_size(space, M, checks.MAX_FREQUENCIES) > checks.MAX_FREQUENCIES:
        raise _too_large(f"The cross at M = {M:.6g}")


def hyperbolic_cross(space: Space, M: float) -> IndexSet:
    """All k in Z^d with r(k) < M."""
    check_cross(space, M)
    return orthant(unit_costs(space), cross_radius(space, M))[0].signed()


def cross_size(space: Space, M: float, cap: int) -> float:
    """|A|, or some number above `cap` if it is larger than that."""
    return survey(unit_costs(space), cross_radius(space, M), cap)[0]


def weights_r(space: Space, frequencies: IndexSet) -> Array:
    """r(k) for each frequency."""
    logs = np.log(np.abs(frequencies.values) * unit_costs(space)[frequencies.axes])
    return np.exp(space.alpha * frequencies.row_sums(np.maximum(0, logs)))


def unit_costs(space: Space) -> Array:
    """c with r(k)^(1/alpha) = prod_j max(1, c_j |k_j|)."""
    return np.exp(np.clip(-np.log(space.gamma) / space.alpha, -700, 700))


def cross_radius(space: Space, M: float) -> float:
    """The cross holds the k whose r(k)^(1/alpha) is below this."""
    return math.exp(min(math.log(M) / space.alpha, 700)) * (1 - _LEVEL_TOLERANCE)


def survey(
    costs: Array, radius: float, cap: float, signs: float = 2.0, floor: float = 1.0
) -> tuple[float, float]:
    """Count the k >= 0 whose cost prod_{k_j > 0} max(floor, c_j k_j) is below `radius`.

    Each counts signs^|k|_0 times, and the count stops once it is past `cap`. Also returns the
    least cost that was left out.
    """
    count, _, _, excluded = _walk(costs, float(radius), floor, signs, float(cap), *_buffers(0, 0))
    return count, excluded


def orthant(costs: Array, radius: float, floor: float = 1.0) -> tuple[IndexSet, Array]:
    """The k that `survey` counts, with their costs."""
    arguments = costs, float(radius), floor, 1.0, math.inf
    _, rows, entries, _ = _walk(*arguments, *_buffers(0, 0))
    start, axes, values, cost = _buffers(rows, entries)
    _walk(*arguments, start, axes, values, cost)
    return IndexSet(len(costs), start, axes, values), cost


def _buffers(rows: int, entries: int) -> tuple[Array, Array, Array, Array]:
    start = np.zeros(rows + 1, dtype=np.int64)
    return start, np.empty(entries, np.int16), np.empty(entries, np.int32), np.ones(rows)


def _too_large(what: str) -> ValueError:
    return ValueError(
        f"{what} has more than {checks.MAX_FREQUENCIES:,} frequencies, the limit. Use a smaller "
        "M or N, or smaller weights: m weights of 1 or more give 3^m frequencies with r = 1."
    )


def _bisect(space: Space, N: int) -> float:
    """The first midpoint with 0.95 N <= |A| <= N, or else the smallest cross with |A| > N."""
    low, high = 1.0, max(supremum(space, N), 2.0**-1000)
    while cross_size(space, high, N) < N:
        high *= 2
        if high > 1e300:
            raise ValueError(f"M overflows at N = {N}: use a smaller alpha or larger weights.")
    # Any closer to a jump, a midpoint could fall among one level's rounding errors and split it.
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        size = cross_size(space, middle, N)
        if size > N:
            high = middle
        elif 20 * size >= 19 * N:
            return middle
        else:
            low = middle
    # |A| jumps over the window. Halfway to the next level, M survives being printed and read.
    costs = unit_costs(space)
    level = survey(costs, cross_radius(space, low), N)[1]
    size, following = survey(costs, level * (1 + 2 * _LEVEL_TOLERANCE), checks.MAX_FREQUENCIES)
    if size > checks.MAX_FREQUENCIES:
        raise _too_large(f"The smallest cross with more than N = {N} frequencies")
    return float(math.sqrt(level * following) ** space.alpha)


@kernel
def _walk(
    costs: Array,
    radius: float,
    floor: float,
    signs: float,
    cap: float,
    start: Array,
    axes: Array,
    values: Array,
    cost: Array,
) -> tuple[float, int, int, float]:
    """Depth first through the nonzero entries. Fills the buffers unless they are empty."""
    if radius <= 1:
        return 0.0, 0, 0, 1.0
    d = len(costs)
    cheapest = np.full(d + 1, np.inf)  # the least factor on this axis or a later one
    for j in range(d - 1, -1, -1):
        cheapest[j] = min(cheapest[j + 1], max(floor, costs[j]))
    axis = np.zeros(d + 1, np.int64)
    value = np.zeros(d + 1, np.int64)
    product = np.ones(d + 1)
    copies = np.ones(d + 1)
    count = 1.0
    rows = 1
    entries = 0
    excluded = np.inf
    depth = 0
    while depth >= 0 and count <= cap:
        j = axis[depth]
        if product[depth] * cheapest[j] >= radius:
            excluded = min(excluded, product[depth] * cheapest[j])
            depth -= 1
            continue
        value[depth] += 1
        extended = product[depth] * max(floor, costs[j] * value[depth])
        if extended >= radius:
            excluded = min(excluded, extended)
            axis[depth] = j + 1
            value[depth] = 0
            continue
        depth += 1
        product[depth] = extended
        copies[depth] = copies[depth - 1] * signs
        axis[depth] = j + 1
        value[depth] = 0
        if len(cost):
            for e in range(depth):
                axes[entries + e] = axis[e]
                values[entries + e] = value[e]
            start[rows + 1] = entries + depth
            cost[rows] = extended
        count = count + copies[depth]
        rows = rows + 1
        entries = entries + depth
    return count, rows, entries, excluded
