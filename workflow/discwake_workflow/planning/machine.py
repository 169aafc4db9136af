"""The memory that jobs on this machine can have."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def memory_bytes(root: Path = Path("/")) -> int:
    """The least of the machine's memory, any cgroup's limit, and a SLURM allocation's share."""
    return min([psutil.virtual_memory().total, *_cgroup_limits(root), *_allocated()])


def _cgroup_limits(root: Path) -> Iterator[int]:
    """The limits of this process's control groups and their parents, in cgroup version 2 or 1."""
    groups = {Path()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups |= {Path(group.lstrip("/")), *Path(group.lstrip("/")).parents}
    for mount, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        for folder in groups:
            with suppress(OSError, ValueError):
                yield int((root / "sys/fs/cgroup" / mount / folder / name).read_bytes())


def _allocated() -> Iterator[int]:
    """The memory of a SLURM allocation, which not every site enforces with a cgroup."""
    # `salloc` gives only the second of these, which is a list such as 4(x2),8.
    cores = _slurm("CPUS_ON_NODE") or _slurm("JOB_CPUS_PER_NODE")
    # SLURM counts in MiB, and 0 means all that the node has.
    if mebibytes := _slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * cores:
        yield mebibytes * 2**20


def _slurm(name: str) -> int:
    digits = re.match(r"\d+", os.environ.get(f"SLURM_{name}", ""))
    return int(digits[0]) if digits else 0
