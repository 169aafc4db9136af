"""Timings and calibrations. Nothing here is needed to use discwake."""
