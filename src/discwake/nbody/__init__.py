"""N-body simulation: sampling, solvers, the integrator and surfaces of section."""
