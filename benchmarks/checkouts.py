"""A copy of the project as some commit has it, and work that is measured there in a new process."""

import compileall
import os
import re
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Measured, timed

ROOT = Path(__file__).resolve().parents[1]
MADE_UP = ROOT / "examples" / "Invented_rotmod.dat"
_THREADS = [f"{library}_NUM_THREADS" for library in ("MKL", "NUMBA", "OMP", "OPENBLAS")]
_UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9}
_PROGRAM = """
import resource, sys, time, warnings
import numpy as np
import discwake as dw

warnings.simplefilter("ignore")
{setup}
best = np.inf
for _ in range({repeats}):
    start = time.perf_counter()
    {work}
    best = min(best, time.perf_counter() - start)
usages = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
peak = max(usage.ru_maxrss for usage in usages) * (sys.platform == "darwin" or 1024)
np.savez("measured.npz", result={result}, seconds=best, peak=peak)
"""


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", "-C", ROOT, *arguments], stderr=subprocess.DEVNULL)


@dataclass(frozen=True)
class Checkout:
    """It runs with the libraries of this process, and with results of its own."""

    path: Path

    def _run(self, *arguments: str, threads: int = 1) -> None:
        code = os.pathsep.join(str(self.path / folder) for folder in ("src", "workflow"))
        variables = dict.fromkeys(_THREADS, str(threads)) | {"PYTHONPATH": code}
        # A shell stands between, since Linux counts a parent's memory in the peak of its child.
        done = subprocess.run(
            ["sh", "-c", '"$@" || exit', "sh", sys.executable, *arguments],
            cwd=self.path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(f"{done.stderr}\nThe benchmark stopped, since that failed.")

    def python(
        self, setup: str, work: str, result: str, repeats: int = 1, threads: int = 1
    ) -> Measured:
        """The `result` of one line of `work`, its best time, and its largest process's memory."""
        program = _PROGRAM.format(setup=setup, work=work, result=result, repeats=repeats)
        self._run("-c", program, threads=threads)
        with np.load(self.path / "measured.npz") as found:
            return Measured(found["result"], float(found["seconds"]), int(found["peak"]))

    def snakemake(self, cores: int, *arguments: str) -> float:
        """The wall time of a run."""
        return timed(lambda: self._run("-m", "snakemake", "--cores", str(cores), *arguments))[1]

    def usage(self, logs: str = "**/*.log") -> list[tuple[float, int]]:
        """The CPU-seconds and the peak memory of the last run of each job whose log matches."""
        pattern = r"used ([\d.]+) CPU-seconds and at most ([\d.]+) (\w+)"
        found = (re.findall(pattern, p.read_text()) for p in self.path.glob(f"results/logs/{logs}"))
        return [(float(x[-1][0]), int(float(x[-1][1]) * _UNITS[x[-1][2]])) for x in found if x]


@contextmanager
def checked_out(commit: str | None = None) -> Iterator[Checkout]:
    """With no commit, the files are those of the working tree."""
    with TemporaryDirectory(prefix="discwake-benchmark-") as name:
        folder = Path(name)
        if commit:
            with tarfile.open(fileobj=BytesIO(git("archive", commit))) as archive:
                archive.extractall(folder, filter="data")
        else:
            listed = git("ls-files", "-z", "--cached", "--others", "--exclude-standard")
            for path in filter(lambda x: (ROOT / x).is_file(), listed.decode().split("\0")):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / path, folder / path)
        for code in ("src", "workflow"):
            compileall.compile_dir(folder / code, quiet=1)
        yield Checkout(folder)
