"""The surrogate of one budget."""

from pathlib import Path

from multishift._files.stored.surrogate_files import save_results
from multishift._outputs.outputs import Outputs
from multishift._surrogates.learning.options import Learning
from multishift._surrogates.learning.results import learn_outputs
from workflow.artifacts.runs import finished_runs, read_layout
from workflow.worker.job import Job


def run(job: Job) -> None:
    """`multishift.load` opens the result."""
    layout, experiment = read_layout(job.input["design"]), Path(job.output["fit"]).parents[1]
    ledger = finished_runs(experiment, layout)
    options = Learning(*(job.params[key] for key in ("keep_outliers", "model", "transform")))
    values = ledger.values()
    outputs = Outputs.of(values.shape[1:], ledger.outputs.names)
    results = learn_outputs(layout.sample, values, False, options, outputs.groups)
    save_results(job.output["fit"], results, outputs)
