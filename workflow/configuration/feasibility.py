"""Find a grid point whose frequency set is empty or too large, before any job starts."""

from multishift._core import checks

from .reading import ConfigError


def check_point(
    where: str, d: int, N: int, alpha: float, gamma: list[float], M: float | str
) -> None:
    """Raise a ConfigError that names the key to change."""
    most = min(checks.MAX_FREQUENCIES, checks.MAX_FIBER * N)
    # Imported here, so that cluster jobs, which get a checked config, do not load Numba for it.
    from multishift._method.frequencies.cross import cross_size, threshold
    from multishift._method.space.space import Space

    key = "weights" if M == "bisect" else "M"
    try:
        space = Space(d, alpha, gamma)
        size = cross_size(space, threshold(space, N, M), most)
    except ValueError as error:
        raise ConfigError(f"{where}{key}: {error}") from None
    if size > most:
        raise ConfigError(
            f"{where}{key}: at d = {d} and N = {N} the cross is past the limit of {most:,} "
            "frequencies. Use a smaller M, smaller weights or a larger N."
        )
