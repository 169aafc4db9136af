"""Looks into a linear response or N-body runs: at their stars, and at their waves."""
