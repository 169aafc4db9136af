"""The planner's estimates beside what each job took. `python -m benchmarks.estimates [CONFIG ...]`.

It runs the default config, and then every example or the configs that are named, in a copy of the
project. Each job starts from nothing, as it does on a cluster.
"""

import argparse
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import numpy as np

from benchmarks.checkouts import ROOT, Checkout, checked_out
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.launcher import SWITCH
from discwake_workflow.planning.job import Job, log_of
from examples import make_snapshot


def ratios(checkout: Checkout, config: str) -> Iterator[tuple[Job, float, float]]:
    """Each job that this config adds, and its estimates over its time and memory."""
    with chdir(checkout.path):
        plan = make_plan(load_config([Path("config.yaml"), Path(config)]))
        jobs = plan.needed_for(plan.targets)
    for log in checkout.path.glob("results/logs/*/*.log"):
        log.unlink()
    checkout.snakemake(2, "--configfile", config)
    for job in jobs:
        for seconds, memory in checkout.usage(str(log_of(job.output).relative_to("results/logs"))):
            yield job, job.cost.seconds / seconds, job.cost.memory / memory


def main() -> int:
    """Print the table in Markdown. The exit status is 1 if an estimate is out of bounds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="*", help="paths from the project's root")
    examples = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("examples/*.yaml"))
    examples.remove("examples/minimal.yaml")  # the config of `discwake init`, and no layer
    os.environ[SWITCH], found = "1", defaultdict(list)
    configs = ["config.yaml", *(parser.parse_args().configs or examples)]
    with checked_out() as checkout:
        make_snapshot.write(checkout.path, 1_000_000)
        for job, *both in (each for config in configs for each in ratios(checkout, config)):
            found[job.rule].append(both)
            print("{}: time {:.2f}, memory {:.2f}".format(job.output, *both), file=sys.stderr)
    print("| Rule | Jobs | Estimate / CPU time | Estimate / memory | Out of bounds |")
    print(f"|{' --- |' * 5}")
    missed = 0
    for rule, both in found.items():
        time, memory = np.transpose(both)
        missed += (out := ((time < 0.5) | (time > 2) | (memory < 1) | (memory > 2)).sum())
        ranges = " | ".join(f"{each.min():.2f} to {each.max():.2f}" for each in (time, memory))
        print(f"| `{rule}` | {len(both)} | {ranges} | {out} |")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
