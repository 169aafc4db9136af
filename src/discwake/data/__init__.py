"""Files that discwake writes and reads: results, their seals, and users' tables and code."""
