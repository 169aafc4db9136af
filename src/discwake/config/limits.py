"""Limits, far above real use, past which a config is refused at once."""

FILE_BYTES = 1_000_000
NESTING = 20
VALUES = 200_000
ENTRIES = 5_000
JOBS = 50_000
BASIS_SIZE = 500
HARMONIC = 32
PERTURBERS = 32
TIME_STEPS = 1_000_000
NBODY_STEPS = 100_000_000
PARTICLES = 1_000_000_000
REALISATIONS = 1_000
SCAN_VALUES = 2_000

DESCRIPTIONS = {
    "Size of a config file, in bytes": FILE_BYTES,
    "Levels of nesting": NESTING,
    "Values in a config, with aliases and `like` expanded": VALUES,
    "Entries in a section": ENTRIES,
    "Jobs": JOBS,
    "Functions in a basis": BASIS_SIZE,
    "Harmonic": HARMONIC,
    "Perturbers in an experiment": PERTURBERS,
    "Time steps of a response": TIME_STEPS,
    "Steps of an N-body run": NBODY_STEPS,
    "Particles": PARTICLES,
    "Realisations": REALISATIONS,
    "Values in a scan": SCAN_VALUES,
}
