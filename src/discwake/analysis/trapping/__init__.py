"""Resonant trapping, which ends linear theory."""
