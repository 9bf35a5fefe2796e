"""The one loop that asks a rule for points, is told their values, and learns from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from .._core.warning import warn
from .._outputs.outputs import Labelled
from .._surrogates.designs.layout import Layout
from .._surrogates.learning.options import Learning, Untransformable
from .._surrogates.learning.results import learn_outputs
from .._surrogates.models.learned import LearnedModel
from .lost_runs import warn_about_runs
from .sampler import Sampler


@dataclass
class Round:
    """The runs so far. Nothing is learned from them until someone asks for `model`.

    Attributes:
        sampler: What has just made the runs, unless the user brought their values.
    """

    layout: Layout
    runs: Labelled
    learning: Learning
    progress: bool | None
    sampler: Sampler | None = None
    _remark: str = ""

    @cached_property
    def model(self) -> LearnedModel:
        """An error would lose new runs, so for them an impossible transform becomes "auto"."""
        try:
            return self._learned(self.learning)
        except Untransformable as fault:
            if not self.sampler:
                raise
            self._remark = f"{fault} This fit uses 'auto'."
            return self._learned(replace(self.learning, transform="auto"))

    def finish(self) -> LearnedModel:
        """The model, with the warnings that a user gets once, at the end."""
        model = self.model
        if self._remark:
            warn(self._remark)
        warn_about_runs(model, self.sampler.causes if self.sampler else "")
        return model

    def _learned(self, learning: Learning) -> LearnedModel:
        values, outputs = self.runs
        results = learn_outputs(self.layout.sample, values, self.progress, learning, outputs.groups)
        return LearnedModel(results, outputs)


# A rule looks at the runs so far, and asks for a larger layout, or for nothing more.
Rule = Callable[[Round, Sampler], Layout | None]


def run_rounds(sampler: Sampler, layout: Layout, rule: Rule | None, learning: Learning) -> Round:
    """Run a layout, and then each larger one that the rule asks for. Returns the last round."""
    while True:
        latest = Round(layout, sampler.values(layout), learning, sampler.progress, sampler)
        larger = rule(latest, sampler) if rule else None
        if larger is None:
            return latest
        layout = larger
