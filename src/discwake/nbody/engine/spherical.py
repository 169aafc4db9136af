"""The particle loop of a sphere: kick, drift and deposit in spherical harmonics.

It is laid out as the disc's is, with two more fields, and its particles always have weights. With
n = x / r, a term is Y_lm = Q(n_z^2) (n_x + i n_y)^m, where Q is a polynomial. So the poles need no
special care.
"""

from typing import Any

from discwake.nbody.engine.compiling import compiled, inlined
from discwake.nbody.engine.lanes import WIDTH, add_to, filled, load, look_up, sqrt, store
from discwake.nbody.engine.leapfrog import (
    ANGULAR_MOMENTUM_SLOPE,
    ENERGY,
    ENERGY_SLOPE,
    MASS,
    SLOT,
    SPHERE_FIELDS,
    TILE,
    VX,
    VY,
    VZ,
    X,
    Y,
    Z,
    background_pull,
    clear,
    place_on_grid,
)
from discwake.numerics.arrays import Array

_BLOCK = SPHERE_FIELDS * WIDTH


@inlined
def _vector(particles: Array, at: int, x: int, y: int, z: int) -> Any:
    first, second = load(particles, at + x * WIDTH), load(particles, at + y * WIDTH)
    return first, second, load(particles, at + z * WIDTH)


@inlined
def _locate(
    particles: Array, first: int, count: int, scale: float, cells: int, scratch: Array
) -> None:
    for index in range(count):
        x, y, z = _vector(particles, (first + index) * _BLOCK, X, Y, Z)
        store(scratch, index * SLOT + WIDTH, sqrt(x * x + (y * y + (z * z + 1e-100))))
    place_on_grid(count, scale, cells, scratch)


@inlined
def _direction(particles: Array, at: int, scratch: Array, slot: int) -> Any:
    x, y, z = _vector(particles, at, X, Y, Z)
    inverse = load(scratch, slot + 2 * WIDTH)
    return x * inverse, y * inverse, z * inverse


@inlined
def _polynomial(terms: Array, polynomials: Array, term: int, square: Any) -> Any:
    """Q and its derivative, by Horner's rule."""
    value, slope = filled(polynomials[term, terms[term, 1]]), filled(0.0)
    for power in range(terms[term, 1] - 1, -1, -1):
        value, slope = value * square + polynomials[term, power], slope * square + value
    return value, slope


@inlined
def _acceleration(
    potential: Array, terms: Array, polynomials: Array, n: Any, scratch: Array, slot: int
) -> Any:
    """Minus the gradient of Re sum T_lm(r) Y_lm, with T_lm linear in each cell."""
    place, square = load(scratch, slot + WIDTH), n[2] * n[2]
    real, imag, lower_real, lower_imag, order = (
        filled(1.0),
        filled(0.0),
        filled(0.0),
        filled(0.0),
        0,
    )
    # The derivatives by the place on the grid, and by n_x, n_y and n_z^2.
    by_place = by_x = by_y = by_square = filled(0.0)
    for term in range(len(terms)):
        while order < terms[term, 0]:
            lower_real, lower_imag, order = real, imag, order + 1
            real, imag = real * n[0] - imag * n[1], real * n[1] + imag * n[0]
        value, slope = _polynomial(terms, polynomials, term, square)
        a, b, next_a, next_b = look_up(potential, 2 * potential.shape[1] * term, 2, scratch, slot)
        rise_a, rise_b = next_a - a, next_b - b
        a, b = a + place * rise_a, b + place * rise_b
        by_place += value * (rise_a * real - rise_b * imag)
        by_x += order * value * (a * lower_real - b * lower_imag)
        by_y -= order * value * (a * lower_imag + b * lower_real)
        by_square += slope * (a * real - b * imag)
    by_z, inverse = 2.0 * n[2] * by_square, load(scratch, slot + 2 * WIDTH)
    radial = (n[0] * by_x + n[1] * by_y + n[2] * by_z) * inverse
    radial -= by_place * load(scratch, slot + 3 * WIDTH)
    return (
        radial * n[0] - by_x * inverse,
        radial * n[1] - by_y * inverse,
        radial * n[2] - by_z * inverse,
    )


@inlined
def _move(particles: Array, place: int, speed: int, extra: Any, pull: Any, times: Any) -> Any:
    """Kick and drift along one axis, and give the work that the `extra` force does."""
    old = load(particles, speed)
    new = old + times[0] * (extra - pull)
    store(particles, speed, new)
    store(particles, place, load(particles, place) + times[1] * new)
    return (0.5 * times[0]) * extra * (old + new)


@inlined
def _weight(particles: Array, at: int) -> Any:
    (x, y, z), (vx, vy, vz) = _vector(particles, at, X, Y, Z), _vector(particles, at, VX, VY, VZ)
    lx, ly, lz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    mass, by_energy, by_momentum = _vector(
        particles, at, MASS, ENERGY_SLOPE, ANGULAR_MOMENTUM_SLOPE
    )
    mass -= by_energy * load(particles, at + ENERGY * WIDTH)
    return mass - by_momentum * sqrt(lx * lx + ly * ly + lz * lz)


@inlined
def _deposit(
    shells: Array, terms: Array, polynomials: Array, weight: Any, n: Any, scratch: Array, slot: int
) -> None:
    """Add weight Y_lm, and the same times the place in the cell, to each cell."""
    place, square = load(scratch, slot + WIDTH), n[2] * n[2]
    real, imag, order = weight, filled(0.0), 0
    for term in range(len(terms)):
        while order < terms[term, 0]:
            real, imag, order = real * n[0] - imag * n[1], real * n[1] + imag * n[0], order + 1
        value = _polynomial(terms, polynomials, term, square)[0]
        a, b = value * real, value * imag
        add_to(shells, 4 * shells.shape[1] * term, 4, scratch, slot, (a, b, place * a, place * b))


@compiled
def advance(
    terms: Array,
    polynomials: Array,
    particles: Array,
    scale: float,
    speeds: Array,
    potential: Array,
    bounds: Array,
    all_shells: Array,
    all_scratch: Array,
    kick: float,
    drift: float,
    deposit: bool,
    first_part: int,
    end_part: int,
) -> None:
    """As the disc's step, with a term in the place of each harmonic.

    `terms` holds the order m of each, which must not fall, and the degree of its Q. `polynomials`
    holds the coefficients of Q.
    """
    for part in range(first_part, end_part):
        shells, scratch, times = all_shells[part], all_scratch[part, 0], (kick, drift)
        if deposit:
            clear(shells)
        for first in range(bounds[part], bounds[part + 1], TILE):
            count = min(TILE, bounds[part + 1] - first)
            _locate(particles, first, count, scale, len(speeds), scratch)
            for index in range(count):
                at, slot = (first + index) * _BLOCK, index * SLOT
                n = _direction(particles, at, scratch, slot)
                ax, ay, az = _acceleration(potential, terms, polynomials, n, scratch, slot)
                pull = background_pull(speeds, False, scratch, slot)
                work = _move(particles, at + X * WIDTH, at + VX * WIDTH, ax, pull * n[0], times)
                work += _move(particles, at + Y * WIDTH, at + VY * WIDTH, ay, pull * n[1], times)
                work += _move(particles, at + Z * WIDTH, at + VZ * WIDTH, az, pull * n[2], times)
                store(particles, at + ENERGY * WIDTH, load(particles, at + ENERGY * WIDTH) + work)
            if deposit:
                _locate(particles, first, count, scale, len(speeds), scratch)
                for index in range(count):
                    at, slot = (first + index) * _BLOCK, index * SLOT
                    n = _direction(particles, at, scratch, slot)
                    _deposit(shells, terms, polynomials, _weight(particles, at), n, scratch, slot)
