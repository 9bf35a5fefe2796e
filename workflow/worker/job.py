"""What a rule hands to its script."""

from dataclasses import dataclass, field
from typing import Any

from workflow.sources import Source

Named = dict[str, Any]  # values by the names that a rule gives them


@dataclass(frozen=True)
class Job:
    """The rule's params, inputs and outputs by name.

    Each param is also an attribute, as in `job.alpha`. The params include d and N as numbers.
    """

    params: Named
    input: Named
    output: dict[str, str]
    # These two are no params, since a change of them must rerun nothing.
    keep_samples: bool = False
    cost: Named = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["params"][name]  # pickle asks before there are any
        except KeyError:
            raise AttributeError(f"The rule has no param {name}.") from None

    @property
    def recorded(self) -> Named:
        """The params as they are stored, with no path of this machine."""
        return {
            name: {"name": value.name, "code": value.digest} if isinstance(value, Source) else value
            for name, value in self.params.items()
        }

    @property
    def functions(self) -> list[Source]:
        """The function and the solution, as far as the job has them."""
        named = map(self.params.get, ("function", "solution"))  # a summary has only the names
        return [function for function in named if isinstance(function, Source)]

    def check_sources(self) -> None:
        """Raise an error if any of its code was edited since the run began."""
        for value in self.params.values():
            if isinstance(value, Source):
                value.check()
