"""Figures. Each module draws one kind of plot from result files, and computes no physics."""
