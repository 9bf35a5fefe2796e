"""What a rule hands to its script."""

from dataclasses import dataclass, field
from typing import Any

from workflow.sources import Source


@dataclass(frozen=True)
class Job:
    """The rule's params, inputs and outputs by name. The params include d and N as numbers."""

    params: dict[str, Any]
    input: dict[str, Any]
    output: dict[str, str]
    # These two are no params, since a change of them must rerun nothing.
    keep_samples: bool = False
    cost: dict[str, Any] = field(default_factory=dict)

    @property
    def recorded(self) -> dict[str, Any]:
        """The params as they are stored, with no path of this machine."""
        return {
            name: {"name": value.name, "code": value.digest} if isinstance(value, Source) else value
            for name, value in self.params.items()
        }

    def check_sources(self) -> None:
        """Raise an error if any of its code was edited since the run began."""
        for value in self.params.values():
            if isinstance(value, Source):
                value.check()
