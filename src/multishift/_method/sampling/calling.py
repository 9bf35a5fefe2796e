"""Call a user's function, and check the shape of what it returns."""

from ..._core import checks
from ..._core.types import Array, Function
from ..._outputs.joining import Aligner, stacked
from ..._outputs.returned import of_point, of_points, outputs_in


def call(f: Function, x: Array, vectorized: bool, outputs: Aligner) -> Array:
    """f's values at the rows of x, finite or not, in shape (n,) or (n, m). Curves lie flat.

    All calls of one function share `outputs`, which keeps their labels.
    """
    n, d = x.shape
    hint = (
        f"The function was called with points of shape ({n}, {d}) and must return shape ({n},), "
        f"or ({n}, m) for m outputs. If it takes one point at a time, pass vectorized=False."
    )
    if vectorized:
        try:
            result = f(x)
        except Exception as error:
            error.add_note(hint)
            raise
        if outputs.limited:
            checks.output_count(outputs_in(result, n))
        values, names = of_points(result, n)
    else:
        rows = []
        for point in x:
            try:
                result = f(point)
                rows.append(of_point(result))
            except Exception as error:
                error.add_note(f"The function was called at the point {point.tolist()}.")
                raise
        values, names = stacked(rows)
    if n == 1 and values.ndim == bool(names):  # squeezed
        values = values[None]
    if values.ndim not in (1 + bool(names), 2) or len(values) != n or not values.size:
        if not vectorized:
            raise ValueError(f"The function must return a number or an array, not {result!r}.")
        raise ValueError(f"The function returned shape {values.shape}. {hint}")
    values = outputs.aligned(values, names)
    # In one dimension np.sin(x) has shape (n, 1), and is meant as one output.
    return values[:, 0] if d == 1 and values.shape[1:] == (1,) else values
