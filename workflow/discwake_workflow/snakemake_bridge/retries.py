"""Why jobs failed, and so what each asks for when it is tried again."""

import logging
import math
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from discwake_workflow.planning.job import Cost

#: Retries double what ran out, up to this many times the first request.
MAX_GROWTH = {"memory": 4, "time": 8}

_OWN_ERROR = r"\.(?:nc|pdf|gif|md): error: "
# How SLURM, LSF, PBS and discwake itself say what stopped a job. The first match counts.
_CAUSES = {
    r"OUT_OF_MEMORY|oom.kill|out of memory|memory limit|TERM_MEMLIMIT|killed: v?mem": {"memory"},
    r"TIMEOUT|DEADLINE|TIME LIMIT|TERM_RUNLIMIT|killed: walltime": {"time"},
    rf"{_OWN_ERROR}|NODE_FAIL|BOOT_FAIL|PREEMPTED": set[str](),
    # The kernel kills a job that is out of memory so, and a scheduler one that outlasts its time.
    r"\bKilled\b|SIGKILL|exit (code|status) 137": {"memory", "time"},
}
_LAST_BYTES = 4000


class Failures(logging.Filter):
    """Notes each failure that Snakemake logs, since its `attempt` does not say why there is one."""

    def __init__(self) -> None:
        super().__init__()
        self._lacked: dict[str, list[set[str]]] = defaultdict(list)
        self._of_group: dict[str, list[str]] = {}
        #: By output, the last error that its job reported.
        self.errors: dict[str, str] = {}

    def filter(self, record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == "group_error":  # each of its jobs is then logged too, but without its logs
            for job in record.job_error_info:
                self._of_group |= dict.fromkeys(job["output"], record.aux_logs)
        elif event == "job_error" and record.output:
            output = record.output[0]
            logs = [*record.log, *self._of_group.pop(output, ())]
            self.note(output, "\n".join([record.rule_msg or "", *map(_end, logs)]))
        return True

    def note(self, output: str, report: str) -> None:
        """Work out from its report what a job lacked. If nothing says, it gets more time."""
        causes = (lacked for words, lacked in _CAUSES.items() if re.search(words, report))
        lacked = next(causes, None)
        self._lacked[output].append({"time"} if lacked is None else lacked)
        if own_errors := re.findall(f"{_OWN_ERROR}(.*)", report):
            self.errors[output] = own_errors[-1]
        elif lacked:
            self.errors[output] = f"it ran out of {' or '.join(sorted(lacked))}"
        else:
            self.errors[output] = "see its log"

    def _growth(self, output: str, attempt: int, resource: str) -> int:
        """A factor that doubles with each earlier attempt that lacked this resource."""
        doublings = sum(resource in lacked for lacked in self._lacked[output][: attempt - 1])
        return min(2**doublings, MAX_GROWTH[resource])

    def megabytes(self, output: str, cost: Cost, attempt: int) -> int:
        """The memory to ask for."""
        return math.ceil(cost.memory / 1e6 * self._growth(output, attempt, "memory"))

    def minutes(self, output: str, cost: Cost, attempt: int, threads: int) -> int:
        """The time to ask for, with a margin for slower machines."""
        first = 10 + 3 * cost.seconds / min(threads, cost.threads) / 60
        return math.ceil(first * self._growth(output, attempt, "time"))


def _end(log: str) -> str:
    with suppress(OSError):
        return Path(log).read_bytes()[-_LAST_BYTES:].decode(errors="replace")
    return ""
