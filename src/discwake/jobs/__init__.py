"""Thin jobs: each module's `run` builds objects from its parameters and calls the library.

A job's cache key holds the code of its module and of all that it imports, so each imports no more
than it uses.
"""
