"""SciPy's parameters that are often taken for something else, which gives no error."""

from typing import Any

ADVICE = {
    "lognorm": "For a mean m and a coefficient of variation v, give s = sqrt(log(1 + v^2)) and "
    "scale = m / sqrt(1 + v^2), and no loc.",
    "truncnorm": "a and b count standard deviations from loc, so give a = (low - loc) / scale and "
    "b = (high - loc) / scale.",
}


def misreading(spec: Any) -> str:
    """The advice for a frozen distribution whose parameters look mistaken, or else nothing."""
    name = type(getattr(spec, "dist", None)).__name__.removesuffix("_gen")
    if name not in ADVICE:
        return ""
    keys = [*spec.dist.shapes.split(", "), "loc", "scale"]
    given = dict(zip(keys, spec.args, strict=False)) | spec.kwds
    loc = given.get("loc", 0)
    if name == "lognorm":
        mistaken = loc != 0 and "scale" not in given
    else:  # the ends enclose the mean as they stand, but not as SciPy reads them
        mistaken = given["a"] < loc < given["b"] and not given["a"] <= 0 <= given["b"]
    return ADVICE[name] if mistaken else ""
