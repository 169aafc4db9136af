"""The particle loop of a disc: kick, drift and deposit in one pass over memory.

Between steps, positions are half a step ahead of velocities. `blocks` explains the layout.

The compiler chooses which products to fuse with sums. So even a change that keeps the order of all
operations here can move the last bit of a force, and with it every later step of a run.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from discwake.nbody.engine.blocks import (
    ANGULAR_MOMENTUM_SLOPE,
    BLOCKS_IN_A_TILE,
    CELL,
    ENERGY,
    ENERGY_SLOPE,
    GRID_SLOPE,
    INVERSE_RADIUS,
    LEFT_SHARE,
    MASS,
    MESH_NODE,
    PLACE,
    PLAIN_FIELDS,
    RADIUS,
    RIGHT_SHARE,
    SHORT_OF_ONE,
    TINY,
    UPPER_SHARE,
    VX,
    VY,
    WEIGHTED_FIELDS,
    Block,
    Tile,
    X,
    Y,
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
from discwake.nbody.engine.plunges import any_plunges, mend_plunges, squared_turning
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined, stage
from discwake.numerics.lanes import (
    WIDTH,
    add_to,
    at_least,
    at_most,
    filled,
    floor,
    look_up,
    prefetch,
    same,
    sqrt,
    store_index,
)

_DOUBLES_IN_A_CACHE_LINE = 8


class _Forces(NamedTuple):
    """All that acts on the particles. `stepper` and `advance` say what each is.

    The harmonics are passed apart from these, since numba would not see here that they are
    constants, and would not specialise each function to them.
    """

    scale: float
    squared_speeds: Array
    flat: bool
    table: Array
    meshed: bool
    mesh_radius: float
    mesh_force: Array
    plunge: float


@cache
def stepper(
    harmonics: tuple[int, ...], flat: bool, weighted: bool, meshed: bool, blocked: bool
) -> Callable[..., None]:
    """The compiled step for one kind of run, with every branch on these arguments folded away.

    Parameters
    ----------
    harmonics
        The harmonics of the potential and of the deposit on the rings, in rising order.
    flat
        Whether the background's circular speed is constant.
    weighted
        Whether the particles have all `WEIGHTED_FIELDS`.
    meshed
        Whether the mesh pulls on the particles, and they deposit on it.
    blocked
        Whether each block has its own number of `substeps` in the background.
    """
    fields = WEIGHTED_FIELDS if weighted else PLAIN_FIELDS

    def advance(
        particles: Array,
        scale: float,
        squared_speeds: Array,
        table: Array,
        mesh_radius: float,
        mesh_force: Array,
        bounds: Array,
        ring_deposits: Array,
        mesh_deposits: Array,
        scratch: Array,
        substeps: Array,
        plunge: float,
        kick: float,
        drift: float,
        measure: bool,
        first_part: int,
        end_part: int,
    ) -> None:
        """v += kick * acceleration, then x += drift * v, and then deposit, for some of the parts.

        Parameters
        ----------
        particles
            They lie over (block, field, WIDTH), and are changed in place.
        scale, squared_speeds
            The scale of the radial grid, and the background's v_c^2 as a cubic in each cell.
        table
            The potential T_l(R), over (harmonic, node, real and imaginary part).
        mesh_radius, mesh_force
            Half of the mesh's side, and a further acceleration over (node, node, axis).
        bounds
            Part p holds the blocks from bounds[p] up to bounds[p + 1].
        ring_deposits
            If `measure`, this array over (part, harmonic, cell, 4) is overwritten.
        mesh_deposits
            This array over (part, node, node, corner) is overwritten with the mass in each cell.
        scratch
            Room for the notes of each part.
        substeps
            For each block, the number of steps in the background that make up the drift.
        plunge
            The `squared_plunge_speed`.
        """
        forces = _Forces(
            scale, squared_speeds, flat, table, meshed, mesh_radius, mesh_force, plunge
        )
        for part in range(first_part, end_part):
            rings = ring_deposits[part]
            mesh = mesh_deposits[part]
            if measure:
                clear(rings)
            if meshed:
                clear(mesh)
            for first in range(bounds[part], bounds[part + 1], BLOCKS_IN_A_TILE):
                size = min(BLOCKS_IN_A_TILE, bounds[part + 1] - first)
                tile = Tile(particles, fields, first, size, scratch[part])
                _kick_and_drift(tile, harmonics, forces, kick, drift, blocked, substeps)
                if blocked and drift:
                    _take_other_substeps(tile, forces, drift, substeps)
                if measure or meshed:
                    _deposit(tile, harmonics, forces, measure, rings, mesh)

    return compiled(advance)


@stage
def _kick_and_drift(
    tile: Tile,
    harmonics: Any,
    forces: _Forces,
    kick: float,
    drift: float,
    blocked: bool,
    substeps: Array,
) -> None:
    """Give the whole kick of the perturbers and the wake, and take one step in the background."""
    _locate_on_rings(tile, forces)
    if forces.meshed:
        _locate_on_mesh(tile, forces)
    least_turning = filled(np.inf)
    for index in range(tile.size):
        block = block_of(tile, index)
        _prefetch_from_next_tile(block, tile.fields)
        cos, sin = _direction(block)
        ax, ay = _ring_acceleration(block, harmonics, forces.table, cos, sin)
        if forces.meshed:
            mesh_ax, mesh_ay = _mesh_acceleration(block, forces.mesh_force)
            ax, ay = ax + mesh_ax, ay + mesh_ay
        if forces.flat:
            inward = forces.squared_speeds[0, 0] * read_note(block, INVERSE_RADIUS)
        else:
            inward = background_force(block, forces.squared_speeds)
        share = 1.0 / substeps[tile.first + index] if blocked else 1.0
        inward = share * inward

        old_vx, old_vy = read(block, VX), read(block, VY)
        vx = old_vx + kick * (ax - inward * cos)
        vy = old_vy + kick * (ay - inward * sin)
        if tile.fields == WEIGHTED_FIELDS:
            twice_the_power = ax * (vx + old_vx) + ay * (vy + old_vy)
            write(block, ENERGY, read(block, ENERGY) + (0.5 * kick) * twice_the_power)
        _drift(block, vx, vy, share * drift)
        least_turning = at_most(squared_turning(block, tile.fields, share * drift), least_turning)
    if any_plunges(least_turning, forces.plunge):
        _mend_tile(tile, forces, drift, blocked, substeps, 0)


@stage
def _take_other_substeps(tile: Tile, forces: _Forces, drift: float, substeps: Array) -> None:
    """The blocks take turns, so that their steps overlap in the processor."""
    most = 1
    for index in range(tile.size):
        most = max(most, substeps[tile.first + index])
    for done in range(1, most):
        least_turning = filled(np.inf)
        for index in range(tile.size):
            count = substeps[tile.first + index]
            if done < count:
                block = block_of(tile, index)
                step = drift / count
                _step_in_background(block, forces, step)
                least_turning = at_most(squared_turning(block, tile.fields, step), least_turning)
        if any_plunges(least_turning, forces.plunge):
            _mend_tile(tile, forces, drift, True, substeps, done)


@inlined
def _mend_tile(
    tile: Tile, forces: _Forces, drift: float, blocked: bool, substeps: Array, done: int
) -> None:
    """Mend the plunges of the blocks that have just taken their substep number `done`."""
    for index in range(tile.size):
        count = substeps[tile.first + index] if blocked else 1
        if done < count:
            block = block_of(tile, index)
            mend_plunges(
                block,
                tile.fields,
                forces.plunge,
                forces.scale,
                forces.squared_speeds,
                drift / count,
            )


@stage
def _deposit(
    tile: Tile, harmonics: Any, forces: _Forces, on_rings: bool, rings: Array, mesh: Array
) -> None:
    if on_rings:
        _locate_on_rings(tile, forces)
    if forces.meshed:
        _locate_on_mesh(tile, forces)
    for index in range(tile.size):
        block = block_of(tile, index)
        weight = _weight(block) if tile.fields == WEIGHTED_FIELDS else read(block, MASS)
        if on_rings:
            cos, sin = _direction(block)
            _deposit_on_rings(block, rings, harmonics, weight, cos, sin)
        if forces.meshed:
            _deposit_on_mesh(block, mesh, weight)


@inlined
def _step_in_background(block: Block, forces: _Forces, step: float) -> None:
    x, y = read(block, X), read(block, Y)
    squared_radius = x * x + (y * y + TINY)
    if forces.flat:
        rate = (step * forces.squared_speeds[0, 0]) / squared_radius
    else:
        write_note(block, RADIUS, sqrt(squared_radius))
        place_on_grid(block, forces.scale, len(forces.squared_speeds))
        inward = background_force(block, forces.squared_speeds)
        rate = step * inward * read_note(block, INVERSE_RADIUS)
    _drift(block, read(block, VX) - rate * x, read(block, VY) - rate * y, step)


@inlined
def _drift(block: Block, vx: Any, vy: Any, time: float) -> None:
    """Take on this velocity, and move with it."""
    x, y = read(block, X), read(block, Y)
    write(block, VX, vx)
    write(block, VY, vy)
    write(block, X, x + time * vx)
    write(block, Y, y + time * vy)


@inlined
def _prefetch_from_next_tile(block: Block, fields: int) -> None:
    start = block.start + BLOCKS_IN_A_TILE * fields * WIDTH
    for offset in range(0, fields * WIDTH, _DOUBLES_IN_A_CACHE_LINE):
        prefetch(block.particles, start + offset)


@inlined
def _weight(block: Block) -> Any:
    weight = read(block, MASS)
    x, y = read(block, X), read(block, Y)
    angular_momentum = x * read(block, VY) - y * read(block, VX)
    weight -= read(block, ENERGY_SLOPE) * read(block, ENERGY)
    return weight - read(block, ANGULAR_MOMENTUM_SLOPE) * angular_momentum


@inlined
def _locate_on_rings(tile: Tile, forces: _Forces) -> None:
    for index in range(tile.size):
        block = block_of(tile, index)
        x, y = read(block, X), read(block, Y)
        write_note(block, RADIUS, sqrt(x * x + (y * y + TINY)))
    for index in range(tile.size):
        place_on_grid(block_of(tile, index), forces.scale, len(forces.squared_speeds))


@inlined
def _direction(block: Block) -> Any:
    """cos(phi) and sin(phi)."""
    inverse_radius = read_note(block, INVERSE_RADIUS)
    return read(block, X) * inverse_radius, read(block, Y) * inverse_radius


@inlined
def _turned(real: Any, imag: Any, cos: Any, sin: Any, times: int) -> Any:
    """(real + i imag) (cos + i sin)^times."""
    for _ in range(times):
        real, imag = real * cos - imag * sin, real * sin + imag * cos
    return real, imag


@inlined
def _ring_acceleration(block: Block, harmonics: Any, table: Array, cos: Any, sin: Any) -> Any:
    """Minus the gradient of Re sum T_l(R) exp(il phi), with T_l linear in each cell."""
    place = read_note(block, PLACE)
    cells = block.notes_start + CELL * WIDTH
    # These are minus the derivatives by s and by phi. Adding to minus zero is exact, so the
    # compiler drops the first addition.
    outward, torque = filled(-0.0), filled(-0.0)
    # real + i imag is exp(il phi), and a + ib is T_l at the cell's inner node.
    l = 1
    real, imag = cos, sin
    for row in range(len(harmonics)):
        a, b, outer_a, outer_b = look_up(table, 2 * table.shape[1] * row, 2, block.scratch, cells)
        rise_a, rise_b = outer_a - a, outer_b - b
        if harmonics[row] == 0:
            outward -= rise_a
            continue
        real, imag = _turned(real, imag, cos, sin, harmonics[row] - l)
        l = harmonics[row]
        outward += rise_b * imag - rise_a * real
        torque += l * ((a + place * rise_a) * imag + (b + place * rise_b) * real)
    radial = outward * read_note(block, GRID_SLOPE)
    tangential = torque * read_note(block, INVERSE_RADIUS)
    return radial * cos - tangential * sin, radial * sin + tangential * cos


@inlined
def _deposit_on_rings(
    block: Block, rings: Array, harmonics: Any, weight: Any, cos: Any, sin: Any
) -> None:
    """Deposit weight exp(il phi) in each harmonic."""
    real, imag = weight * cos, weight * sin
    last_harmonic = 1
    for row in range(len(harmonics)):
        if harmonics[row] == 0:
            deposit_in_cell(block, rings, row, weight, filled(0.0))
            continue
        real, imag = _turned(real, imag, cos, sin, harmonics[row] - last_harmonic)
        last_harmonic = harmonics[row]
        deposit_in_cell(block, rings, row, real, imag)


@inlined
def _locate_on_mesh(tile: Tile, forces: _Forces) -> None:
    """Make the notes on the mesh. A particle that is off the mesh has no share in any node."""
    nodes = len(forces.mesh_force)
    cells_per_length = (nodes - 1) / (2 * forces.mesh_radius)
    edge = (nodes - 1) * SHORT_OF_ONE
    for index in range(tile.size):
        block = block_of(tile, index)
        u = (read(block, X) + forces.mesh_radius) * cells_per_length
        v = (read(block, Y) + forces.mesh_radius) * cells_per_length
        clamped_u = at_most(at_least(u, 0.0), edge)
        clamped_v = at_most(at_least(v, 0.0), edge)
        is_inside = same(u, clamped_u) * same(v, clamped_v)
        i, j = floor(clamped_u), floor(clamped_v)
        right_share = (clamped_u - i) * is_inside
        store_index(block.scratch, block.notes_start + MESH_NODE * WIDTH, i * nodes + j)
        write_note(block, LEFT_SHARE, is_inside - right_share)
        write_note(block, RIGHT_SHARE, right_share)
        write_note(block, UPPER_SHARE, clamped_v - j)


@inlined
def _mesh_shares(block: Block) -> Any:
    """Cloud-in-cell shares of the nodes (i, j), (i, j + 1), (i + 1, j) and (i + 1, j + 1)."""
    left, right = read_note(block, LEFT_SHARE), read_note(block, RIGHT_SHARE)
    upper = read_note(block, UPPER_SHARE)
    return left - left * upper, left * upper, right - right * upper, right * upper


@inlined
def _mesh_acceleration(block: Block, force: Array) -> Any:
    a, b, c, d = _mesh_shares(block)
    nodes = block.notes_start + MESH_NODE * WIDTH
    # Each side has a_x and a_y at its lower node, and then at its upper one.
    left = look_up(force, 0, 2, block.scratch, nodes)
    right = look_up(force, 2 * len(force), 2, block.scratch, nodes)
    ax = a * left[0] + b * left[2] + c * right[0] + d * right[2]
    ay = a * left[1] + b * left[3] + c * right[1] + d * right[3]
    return ax, ay


@inlined
def _deposit_on_mesh(block: Block, mesh: Array, weight: Any) -> None:
    a, b, c, d = _mesh_shares(block)
    corners = weight * a, weight * b, weight * c, weight * d
    add_to(mesh, 0, 4, block.scratch, block.notes_start + MESH_NODE * WIDTH, corners)
