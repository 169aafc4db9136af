"""The functions that users call. Each sets up a problem, solves it, and reports on the result."""
