"""Files that discwake writes and reads: its results, and users' tables, snapshots and code."""
