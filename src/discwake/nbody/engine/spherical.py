"""The particle loop of a sphere: kick, drift and deposit in spherical harmonics.

It is laid out as the disc's is, and its particles always have weights. With n = x / r, a term is
Y_lm = Q(n_z) (n_x + i n_y)^m, where Q is an even or an odd polynomial. So the poles need no special
care.
"""

from typing import Any, NamedTuple

from discwake.nbody.engine.blocks import (
    ANGULAR_MOMENTUM_SLOPE,
    BLOCKS_IN_A_TILE,
    CELL,
    ENERGY,
    ENERGY_SLOPE,
    GRID_SLOPE,
    INVERSE_RADIUS,
    MASS,
    PLACE,
    RADIUS,
    SPHERE_FIELDS,
    SPIN_SLOPE,
    TINY,
    VX,
    VY,
    VZ,
    Block,
    Tile,
    X,
    Y,
    Z,
    background_force,
    block_of,
    clear,
    deposit_in_cell,
    place_on_grid,
    read,
    read_note,
    write,
    write_note,
)
from discwake.nbody.engine.plunges import mend_plunges
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined
from discwake.numerics.lanes import WIDTH, filled, look_up, sqrt


class _Terms(NamedTuple):
    """For each Y_lm: its harmonic m, and its Q as a polynomial in n_z^2, times n_z if it is odd."""

    harmonics: Array
    q_degrees: Array
    is_odd: Array
    q_coefficients: Array


@compiled
def advance(
    harmonics: Array,
    q_degrees: Array,
    is_odd: Array,
    q_coefficients: Array,
    particles: Array,
    scale: float,
    squared_speeds: Array,
    table: Array,
    bounds: Array,
    shell_deposits: Array,
    scratch: Array,
    plunge: float,
    kick: float,
    drift: float,
    measure: bool,
    first_part: int,
    end_part: int,
) -> None:
    """The same as a disc's step, with a term in the place of each harmonic.

    The first four arguments describe the terms, whose harmonics must not fall.
    """
    terms = _Terms(harmonics, q_degrees, is_odd, q_coefficients)
    for part in range(first_part, end_part):
        shells = shell_deposits[part]
        if measure:
            clear(shells)
        for first in range(bounds[part], bounds[part + 1], BLOCKS_IN_A_TILE):
            size = min(BLOCKS_IN_A_TILE, bounds[part + 1] - first)
            tile = Tile(particles, SPHERE_FIELDS, first, size, scratch[part])
            _locate(tile, scale, len(squared_speeds))
            for index in range(size):
                block = block_of(tile, index)
                _kick_and_drift(block, terms, table, squared_speeds, kick, drift)
                mend_plunges(block, SPHERE_FIELDS, plunge, scale, squared_speeds, drift)
            if measure:
                _locate(tile, scale, len(squared_speeds))
                for index in range(size):
                    _deposit(block_of(tile, index), terms, shells)


@inlined
def _locate(tile: Tile, scale: float, cells: int) -> None:
    for index in range(tile.size):
        block = block_of(tile, index)
        x, y, z = read(block, X), read(block, Y), read(block, Z)
        write_note(block, RADIUS, sqrt(x * x + (y * y + (z * z + TINY))))
    for index in range(tile.size):
        place_on_grid(block_of(tile, index), scale, cells)


@inlined
def _kick_and_drift(
    block: Block, terms: _Terms, table: Array, squared_speeds: Array, kick: float, drift: float
) -> None:
    n = _direction(block)
    ax, ay, az = _acceleration(block, terms, table, n)
    inward = background_force(block, squared_speeds)
    work = _move_along_axis(block, X, VX, ax, inward * n[0], kick, drift)
    work += _move_along_axis(block, Y, VY, ay, inward * n[1], kick, drift)
    work += _move_along_axis(block, Z, VZ, az, inward * n[2], kick, drift)
    write(block, ENERGY, read(block, ENERGY) + work)


@inlined
def _move_along_axis(
    block: Block, position: int, velocity: int, force: Any, inward: Any, kick: float, drift: float
) -> Any:
    """Kick and drift two fields, and give the work of the `force` that is not the background's."""
    old = read(block, velocity)
    new = old + kick * (force - inward)
    write(block, velocity, new)
    write(block, position, read(block, position) + drift * new)
    return (0.5 * kick) * force * (old + new)


@inlined
def _deposit(block: Block, terms: _Terms, shells: Array) -> None:
    """Deposit weight Y_lm in each term."""
    nx, ny, nz = _direction(block)
    real, imag = _weight(block), filled(0.0)
    m = 0
    for term in range(len(terms.harmonics)):
        while m < terms.harmonics[term]:
            real, imag = real * nx - imag * ny, real * ny + imag * nx
            m += 1
        q, _ = _polynomial(terms, term, nz)
        deposit_in_cell(block, shells, term, q * real, q * imag)


@inlined
def _direction(block: Block) -> Any:
    """The unit vector n."""
    inverse = read_note(block, INVERSE_RADIUS)
    return read(block, X) * inverse, read(block, Y) * inverse, read(block, Z) * inverse


@inlined
def _polynomial(terms: _Terms, term: int, nz: Any) -> Any:
    """Q and its derivative, by Horner's rule."""
    argument = nz * nz
    degree = terms.q_degrees[term]
    value = filled(terms.q_coefficients[term, degree])
    slope = filled(0.0)
    for power in range(degree - 1, -1, -1):
        slope = slope * argument + value
        value = value * argument + terms.q_coefficients[term, power]
    if terms.is_odd[term]:
        return nz * value, value + 2.0 * argument * slope
    return value, 2.0 * nz * slope


@inlined
def _derivatives(block: Block, terms: _Terms, table: Array, n: Any) -> Any:
    """The derivatives of Re sum T_lm Y_lm by s, and by n_x, n_y and n_z as if they were free."""
    place = read_note(block, PLACE)
    cells = block.notes_start + CELL * WIDTH
    by_s = by_x = by_y = by_z = filled(0.0)
    # These are the real and imaginary parts of (n_x + i n_y)^m, and of the power below it.
    cos, sin = filled(1.0), filled(0.0)
    lower_cos = lower_sin = filled(0.0)
    m = 0
    for term in range(len(terms.harmonics)):
        while m < terms.harmonics[term]:
            lower_cos, lower_sin = cos, sin
            cos, sin = cos * n[0] - sin * n[1], cos * n[1] + sin * n[0]
            m += 1
        q, q_slope = _polynomial(terms, term, n[2])
        real, imag, outer_real, outer_imag = look_up(
            table, 2 * table.shape[1] * term, 2, block.scratch, cells
        )
        rise_real, rise_imag = outer_real - real, outer_imag - imag
        real, imag = real + place * rise_real, imag + place * rise_imag
        by_s += q * (rise_real * cos - rise_imag * sin)
        by_x += m * q * (real * lower_cos - imag * lower_sin)
        by_y -= m * q * (real * lower_sin + imag * lower_cos)
        by_z += q_slope * (real * cos - imag * sin)
    return by_s, by_x, by_y, by_z


@inlined
def _acceleration(block: Block, terms: _Terms, table: Array, n: Any) -> Any:
    """Minus the gradient of Re sum T_lm(r) Y_lm, with T_lm linear in each cell."""
    by_s, by_x, by_y, by_z = _derivatives(block, terms, table, n)
    inverse_radius = read_note(block, INVERSE_RADIUS)
    # Only the part of the gradient by n that lies across n counts, so the rest is put back.
    radial = (n[0] * by_x + n[1] * by_y + n[2] * by_z) * inverse_radius
    radial -= by_s * read_note(block, GRID_SLOPE)
    return (
        radial * n[0] - by_x * inverse_radius,
        radial * n[1] - by_y * inverse_radius,
        radial * n[2] - by_z * inverse_radius,
    )


@inlined
def _weight(block: Block) -> Any:
    x, y, z = read(block, X), read(block, Y), read(block, Z)
    vx, vy, vz = read(block, VX), read(block, VY), read(block, VZ)
    lx, ly, lz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    weight = read(block, MASS) - read(block, ENERGY_SLOPE) * read(block, ENERGY)
    weight -= read(block, SPIN_SLOPE) * lz
    return weight - read(block, ANGULAR_MOMENTUM_SLOPE) * sqrt(lx * lx + ly * ly + lz * lz)
