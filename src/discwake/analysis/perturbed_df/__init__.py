"""The perturbed distribution function."""
