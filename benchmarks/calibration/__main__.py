"""Runs the calibration in two processes, and prints the table that the docs hold."""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import discwake as dw
from benchmarks.calibration import defaults, patterns
from benchmarks.calibration.cases import Case

#: The function that gives the cases of a seeded setting, and the numbers of those settings.
PARTS = {
    "patterns": (patterns.cases, range(patterns.SETTINGS)),
    "satellites": (defaults.cases, (6, 3, 0)),
    "spheres": (defaults.cases, (1, 4, 7)),
    "haloes": (defaults.cases, (2, 5, 8)),
}


def report(found: list[Case]) -> None:
    """Print a row for each group of cases."""
    print(
        "| Cases | Number | Median error | Within the estimate | Median estimate / error "
        "| Largest error / estimate, with no warning |"
    )
    print("| --- " * 6 + "|")
    names = {name for case in found for name in case.groups}
    for name in sorted(names, key=lambda n: (n == "All", "Basis" not in n, n)):
        error, estimate, warned = np.array([case[1:] for case in found if name in case.groups]).T
        print(
            f"| {name} | {error.size} | {np.median(error):.2%} | {np.mean(error <= estimate):.0%} "
            f"| {np.median(estimate / error):.1f} | {(error / estimate * (1 - warned)).max():.1f} |"
        )


def _cases_of(part: str, seed: int, index: int) -> list[Case]:
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    found = []
    cases, _ = PARTS[part]
    for case in cases(seed, index):
        print(part, index, *case, file=sys.stderr, flush=True)
        found.append(case)
    return found


def main() -> None:
    """Run the parts that the command names, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    given = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        runs = [
            pool.submit(_cases_of, part, given.seed, index)
            for part in given.parts or PARTS
            for index in PARTS[part][1]
        ]
    report([case for run in runs for case in run.result()])


if __name__ == "__main__":
    main()
