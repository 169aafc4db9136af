"""The forecasts of `discwake check` beside what runs take. `python -m benchmarks.estimates`.

It runs the default config, and then every example or the configs that are named, in a copy of the
project. Each run reuses what those before it have stored, and so does its forecast.
"""

import argparse
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np

from benchmarks.checkouts import ROOT, Checkout, checked_out
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.planning.job import log_of
from discwake_workflow.planning.plan import Freshness
from examples import make_snapshot

_COLUMNS = "Config", "Jobs", "CPU time", "Forecast / that", "Memory", "Forecast / that", "Met"


def forecasts_and_costs(checkout: Checkout, config: str) -> np.ndarray:
    """For each job that runs: its forecast and true time; its forecast, allowed and true memory."""
    with chdir(checkout.path):
        plan = make_plan(load_config([Path("config.yaml"), Path(config)]))
        jobs = Freshness(plan).to_run(plan.targets)
    checkout.snakemake(2, "--configfile", config)
    table = []
    for job in jobs:
        log = str(log_of(job.output).relative_to("results/logs"))
        ((seconds, memory),) = checkout.usage(log)
        cost = job.cost
        table.append([cost.local_seconds, seconds, cost.memory - cost.reserve, cost.memory, memory])
        print(config, job.rule, job.output, *np.round(table[-1], 1), file=sys.stderr, flush=True)
    return np.transpose(table)


def main() -> int:
    """Print the table in Markdown. The exit status is 1 if a forecast is out of bounds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="*", help="paths from the project's root")
    examples = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("examples/*.yaml"))
    examples.remove("examples/minimal.yaml")  # the config of `discwake init`, and no layer
    configs = parser.parse_args().configs or ["config.yaml", *examples]
    print(f"| {' | '.join(_COLUMNS)} |\n|{' --- |' * len(_COLUMNS)}")
    all_met = True
    with checked_out() as checkout:
        make_snapshot.write(checkout.path, 1_000_000)
        for config in configs:
            forecast, seconds, usual, allowed, memory = forecasts_and_costs(checkout, config)
            time_ratio = forecast.sum() / seconds.sum()
            memory_ratio = usual.max() / memory.max()
            is_met = 0.5 < time_ratio < 2 and 0.5 < memory_ratio < 2
            is_met &= (memory <= allowed).all()  # A cluster kills a job that takes more.
            all_met &= is_met
            print(
                f"| `{config}` | {seconds.size} | {seconds.sum():.0f} s | {time_ratio:.2f} "
                f"| {memory.max() / 1e6:.0f} MB | {memory_ratio:.2f} "
                f"| {'yes' if is_met else '**no**'} |",
                flush=True,
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
