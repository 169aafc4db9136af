"""Time discwake beside its baselines. `python -m benchmarks [PART ...]`."""

import argparse
import sys
from importlib import import_module

from threadpoolctl import threadpool_limits

from benchmarks.harness import Row

PARTS = ("linear", "nbody", "phase_space", "spheres")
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
    return [
        row.work,
        row.baseline,
        _duration(row.seconds),
        _duration(row.baseline_seconds),
        f"{ratio:.3g}× faster" if row.speedup else f"{1 / ratio:.3g}× the cost",
        f"≥ {row.speedup:g}" if row.speedup else f"≤ {row.cost:g}",
        errors,
        f"{row.peak_bytes / 1e6:.0f} MB",
        ("yes" if row.met else "**no**") + (f"; {row.note}" if row.note else ""),
    ]


def main() -> int:
    """Print the table in Markdown. The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all if left out")
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    met = True
    for module in [import_module(f"benchmarks.{part}") for part in parts]:
        with threadpool_limits(1):
            for row in module.rows():
                print(f"| {' | '.join(_cells(row))} |", flush=True)
                met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
