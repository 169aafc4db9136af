"""Thin jobs: each module's `run` builds models from its parameters and calls the library.

An edit to a module, or to any that it imports, reruns its jobs. So each imports only what it uses.
"""
