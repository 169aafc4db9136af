"""Thin jobs: each module's `run` builds models from its parameters and calls the library."""
