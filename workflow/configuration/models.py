"""What every part of a config shares: no unknown keys, and errors that name the key."""

from collections.abc import Callable, Collection
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from . import values as v
from .reading import ConfigError, Keys, blaming, suggestion

Checked = TypeVar("Checked")


class Strict(BaseModel, validate_assignment=True, defer_build=True):
    """A mapping of a config, which has no room for an unknown key."""

    @classmethod
    def build(cls, raw: Any) -> Self:
        """Check a mapping as it was typed."""
        require_keys(raw, cls.model_fields)
        try:
            return cls(**raw)
        except ValidationError as failure:
            raise explained(failure) from None


class Costly(Strict):
    """The keys of every experiment that calls a function."""

    function: str | None = None
    vectorized: bool = True
    depends: v.Paths = []
    runtime: v.Seconds | None = None
    memory: v.Megabytes | None = None
    threads: Annotated[int, v.whole(1, 4096)] | None = None

    @property
    def cost(self) -> Keys:
        """What the user states about one run. It sizes the jobs, and changes no value."""
        return {"run_seconds": self.runtime, "run_mb": self.memory, "run_threads": self.threads}


def require_keys(raw: Any, keys: Collection[str]) -> None:
    """Refuse all but a mapping with some of these keys."""
    if not isinstance(raw, dict):
        raise ValueError(f"this must hold keys, such as {list(keys)[1]}.")
    for key in raw:
        if key not in keys:
            hint = suggestion("weights" if key == "gamma" else key, keys)
            raise ConfigError(f"{key}: unknown key. {hint}")


def entries(raw: Keys, key: str, check: Callable[[str, Any], Checked]) -> dict[str, Checked]:
    """Check each named entry under `key`, in the order of the names."""
    given = raw.get(key)
    if not isinstance(given, dict) or not given:
        raise ConfigError(f"{key}: name at least one. The files in config/ have examples.")
    checked = {}
    for name in sorted(given):
        with blaming(f"{key}.{name}"):
            checked[name] = check(name, given[name])
    return checked


def explained(failure: ValidationError) -> ConfigError:
    """pydantic's first complaint, as its key and the cure."""
    error = failure.errors()[0]
    key = error["loc"][0]
    cure = error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "missing":
        cure = "this key is missing. Add it; docs/configuration.md lists the keys"
    elif key == "bounds":
        cure = "give [LOW, HIGH], or a list with one such pair for each variable"
    return ConfigError(f"{key}: {cure}.")
