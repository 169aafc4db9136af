"""Are the error bars honest? Run `python -m benchmarks.calibration [SEED] [PART ...]`.

Each case is solved as a user would, and again with a far larger basis, more harmonics and degrees,
finer quadrature and a shorter step. The largest difference is set beside the largest error bar.
"""
