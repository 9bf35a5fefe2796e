"""What every part of a config shares: no unknown keys, and errors that name the key."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from multishift._core import checks
from multishift._core.text import typed_megabytes, typed_seconds

from . import values as v
from .reading import ConfigError

Model = TypeVar("Model", bound=BaseModel)


class Strict(BaseModel):
    """A model that has no room for an unknown key."""

    model_config = ConfigDict(extra="forbid")


class Costly(Strict):
    """The keys of every experiment that calls a function."""

    function: str | None = None
    vectorized: bool = True
    depends: v.Paths = []
    runtime: v.Duration = None
    memory: v.Memory = None
    threads: v.Threads = None

    @property
    def cost(self) -> dict[str, Any]:
        """What the user states about one run. It sizes the jobs, and changes no value."""
        return {
            "run_seconds": self.runtime and typed_seconds(self.runtime),
            "run_mb": self.memory and typed_megabytes(self.memory),
            "run_threads": self.threads,
        }


def known(raw: Any, keys: list[str], where: str) -> None:
    """Refuse all but a mapping with some of these keys."""
    if not isinstance(raw, dict):
        raise ConfigError(f"{where.rstrip('.')}: this must hold keys, such as {keys[1]}.")
    for key in raw:
        if key not in keys:
            hint = checks.suggestion("weights" if key == "gamma" else key, keys)
            raise ConfigError(f"{where}{key}: unknown key. {hint}")


def build(model: type[Model], raw: Any, where: str) -> Model:
    """`where` goes before the key in an error."""
    known(raw, list(model.model_fields), where)
    try:
        return model.model_validate(raw)
    except ValidationError as failure:
        error = failure.errors()[0]
        key = str(error["loc"][0])
        cure = error["msg"].removeprefix("Value error, ").rstrip(".") + "."
        if error["type"] == "missing":
            cure = "this key is missing. Add it; docs/configuration.md lists the keys."
        elif key == "bounds":
            cure = "give [LOW, HIGH], or a list with one such pair for each variable."
        raise ConfigError(f"{where}{key}: {cure}") from None
