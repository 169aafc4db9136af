"""Time discwake beside its baselines. `python -m benchmarks [PART ...]`."""

import argparse
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.checkouts import MADE_UP, git
from benchmarks.harness import Row

PARTS = ("linear", "nbody", "phase_space", "growth", "peaks", "comparisons")
COLUMNS = "Work", "Baseline", "Time", "Baseline's", "Ratio", "Target", "Error", "Memory", "Met"


def _duration(seconds: float) -> str:
    for size, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def _cells(row: Row) -> list[str]:
    ratio = row.baseline_seconds / row.seconds
    errors = "" if row.error is None else f"{row.error:.0e}"
    errors += "" if row.baseline_error is None else f" (baseline {row.baseline_error:.0e})"
    verdict = ("yes" if row.met else "**no**") if row.speedup or row.cost else ""
    return [
        row.work,
        row.baseline,
        _duration(row.seconds),
        _duration(row.baseline_seconds),
        f"{ratio:.3g}× faster" if row.speedup else f"{1 / ratio:.3g}× the cost",
        f"≥ {row.speedup:.2g}" if row.speedup else f"≤ {row.cost:g}" if row.cost else "",
        errors,
        f"{row.peak_bytes / 1e6:.0f} MB" if row.peak_bytes else "",
        "; ".join(filter(None, [verdict, row.note])),
    ]


def _short_name(commit: str, parser: argparse.ArgumentParser) -> str:
    try:
        return (
            git("rev-parse", "--short", "--verify", "--end-of-options", f"{commit}^{{commit}}")
            .decode()
            .strip()
        )
    except (OSError, subprocess.CalledProcessError):
        parser.error(f"git finds no commit `{commit}` in this checkout")


def main() -> int:
    """Print the table in Markdown. The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all if left out")
    parser.add_argument(
        "--against",
        metavar="COMMIT",
        help="what `comparisons` compares with, in the place of its own",
    )
    parser.add_argument(
        "--sparc", metavar="FILE", type=Path, default=MADE_UP, help="the galaxy of `comparisons`"
    )
    options = parser.parse_args()
    parts = options.parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if not options.sparc.is_file():
        parser.error(f"there is no file {options.sparc}")
    against = options.against and _short_name(options.against, parser)
    given = {"comparisons": [options.sparc, against]}
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    warnings.simplefilter("ignore")  # they would break up the table, and no result is kept
    met = True
    for part, module in {part: import_module(f"benchmarks.{part}") for part in parts}.items():
        with threadpool_limits(1):
            for row in module.rows(*given.get(part, [])):
                print(f"| {' | '.join(_cells(row))} |", flush=True)
                met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
