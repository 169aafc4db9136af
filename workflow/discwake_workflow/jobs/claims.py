"""results/claims.md: the paper's statements beside what was measured."""

from discwake_workflow.claims.report import write_claims
from discwake_workflow.jobs.task import Task


def run(task: Task) -> None:
    write_claims(task.sources, task.outputs[0])
