"""A figure's caption and parameters, as reStructuredText for `snakemake --report`."""

import re
from pathlib import Path
from typing import Any

from discwake.parameters.text import inline
from discwake_workflow.planning.job import INTERNAL_KEYS, Job
from discwake_workflow.planning.plan import Plan


def caption(job: Job, plan: Plan, folder: Path) -> str:
    """A figure's caption, the warnings of the results that it shows, and all their parameters."""
    options = dict(job.parameters["options"])
    parts = [_as_text(options.pop("caption"))]
    for path in job.inputs:
        _, warnings = plan.jobs[path].inspect(folder=folder)
        parts += [f"**Warning** on {_as_text(f'{path}: {text}')}" for text in warnings]
    parts.append(_html("<details><summary>Parameters</summary>"))
    parts += ["Of the plot:", _as_list(options)]
    for path in job.inputs:
        parts += [f"Of {_as_text(path)}:", _as_list(plan.jobs[path].parameters)]
    parts.append(_html("</details>"))
    return "\n\n".join(parts)


def _as_list(parameters: dict[str, Any]) -> str:
    return "\n".join(
        f"- **{key}**: {_as_text(inline(value))}"
        for key, value in parameters.items()
        if value not in (None, {}, []) and key not in INTERNAL_KEYS
    )


def _html(markup: str) -> str:
    return f".. raw:: html\n\n   {markup}"


def _as_text(text: str) -> str:
    """Escape all punctuation, so that nothing in a user's text is taken for markup."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
