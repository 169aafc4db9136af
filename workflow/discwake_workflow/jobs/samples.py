"""A scan over galaxies' files: one job for each galaxy, and one that gathers their rows."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import discwake as dw
from discwake_workflow.config.scans import Scan
from discwake_workflow.config.setup import Setup
from discwake_workflow.jobs.linear import run_search, search_work
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage

_SECONDS_PER_ROW = 0.1
_LONGEST_NAME = 40


@stage("results/verdicts/{name}.nc", calls=("find_modes",), local=False)
def verdict(planner: Planner, setup: Setup, file: str) -> Work:
    """The mode search of one galaxy of a sample, or the reason for its failure."""
    setup = replace(setup, disc=replace(setup.disc, file=file))
    work = search_work(planner, setup, plans_kernels=False)
    name = re.sub(r"[^A-Za-z0-9_]+", "_", Path(file).stem)[:_LONGEST_NAME]
    return work._replace(run=_run_verdict, words=(name,), includes=("modes", *work.includes))


def _run_verdict(task: Task) -> Dataset:
    from discwake.analysis.sample import search_or_failure

    # A galaxy's kernels serve no other, and those of a whole survey would fill a disk.
    search = search_or_failure(partial(run_search, task, stores_kernels=False))
    search.attrs.pop("headline", None)  # the sample has one for them all
    return search


@stage(
    "results/scans/{name}.nc",
    "scans",
    calls=("scan", "save"),
    image="results/scans/{name}.ecsv",
    end_product=True,
)
def sample(planner: Planner, name: str, entry: Scan) -> Work | None:
    """The verdicts on a sample of galaxies, with one row for each."""
    if not entry.files:
        return None
    setup = planner.config.setup(entry.study(planner.config))
    verdicts = [planner.need(verdict, setup, file) for file in entry.files]
    parameters = {"vary": entry.vary[0], "values": [Path(file).name for file in entry.files]}
    parameters["units"] = setup.disc.units
    cost = Cost(START_SECONDS + _SECONDS_PER_ROW * len(verdicts))
    return Work(
        _run_sample, parameters, cost, {"verdicts": verdicts}, expect=setup.study.expect or ()
    )


def _run_sample(task: Task) -> Dataset:
    from discwake.analysis.sample import as_sample, galaxy_name, sample_row

    rows = [sample_row(dw.read(path)) for path in task.sources["verdicts"]]
    result = as_sample([galaxy_name(file) for file in task.parameters["values"]], rows)
    paths = result["stability"].copy(data=task.sources["verdicts"])
    result["search"] = paths.assign_attrs(long_name="the file that holds its whole search")
    dw.save(result, task.outputs[1])
    counts = Counter(result["stability"].values.tolist()).most_common()
    tally = ", ".join(f"{count} {stability}" for stability, count in counts)
    return result.assign_attrs(headline=f"{tally}. The table is {task.outputs[1]}.")
