"""A disc of gas: its equilibrium, and the linear equations of a fluid."""
