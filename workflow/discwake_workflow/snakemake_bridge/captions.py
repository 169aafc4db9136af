"""A figure's caption and parameters, as reStructuredText for `snakemake --report`."""

import re
from pathlib import Path

from discwake.parameters.text import inline
from discwake_workflow.planning.job import INTERNAL_KEYS, Job
from discwake_workflow.planning.plan import Plan


def caption(job: Job, plan: Plan, folder: Path) -> str:
    options = dict(job.parameters["options"])
    parts = [_as_text(options.pop("caption"))]
    for source in plan.needed_for(job.inputs):
        warnings = source.inspect(folder=folder)[1] if source.output in job.inputs else []
        parts += [f"**Warning** on {_as_text(f'{source.output}: {text}')}" for text in warnings]
    blocks = {"plot": options} | {path: plan.jobs[path].parameters for path in job.inputs}
    parts.append(_html("<details><summary>Parameters</summary>"))
    for title, parameters in blocks.items():
        lines = [
            f"- **{key}**: {_as_text(inline(value))}"
            for key, value in parameters.items()
            if value not in (None, {}, []) and key not in INTERNAL_KEYS
        ]
        parts += [f"Of {'the plot' if title == 'plot' else _as_text(title)}:", "\n".join(lines)]
    return "\n\n".join([*parts, _html("</details>")])


def _html(markup: str) -> str:
    return f".. raw:: html\n\n   {markup}"


def _as_text(text: str) -> str:
    """Escape all punctuation, so that nothing in a user's text is taken for markup."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
