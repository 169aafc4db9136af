"""The jobs that a config implies, their cache keys, and the stored results that serve them."""
