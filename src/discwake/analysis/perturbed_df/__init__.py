"""The change f of the distribution function F, worked out from the potential that a result stored.

There are two methods, `first_order` and `by_orbits`, and both give back the `views`. The first
rests on `potential`, `moment_maps`, `action_map` and `torques`. Users call them by `PhaseSpace`.
"""
