"""Shortens what Snakemake prints about discwake's jobs. Its log file keeps all of it."""

import logging
import sys
from typing import Any


class Brief(logging.Filter):
    """One line when a job of these `rules` starts. Errors, and users' rules, are left alone."""

    def __init__(self, rules: set[str]) -> None:
        super().__init__()
        self.rules = rules

    def filter(self, record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == "job_info" and record.rule_name in self.rules:
            threads = f" (threads: {record.threads})" if record.threads > 1 else ""
            kind = "localrule" if record.local else "rule"
            print(f"{kind} {record.rule_name}: {record.output[0]}{threads}", file=sys.stderr)
            return False
        if event == "job_finished":
            return record.msg.rpartition("Rule: ")[2].removesuffix(")") not in self.rules
        return event != "job_started" and record.msg != "Select jobs to execute..."
