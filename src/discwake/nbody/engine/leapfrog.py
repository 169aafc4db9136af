"""The particle loop: kick, drift and deposit in one pass over memory.

Particles lie in an array of shape (block, field, WIDTH). Between steps, positions are half a step
ahead of velocities. The blocks are dealt into parts, each with a deposit of its own, so the order
of every sum is the same on any number of threads.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from discwake.nbody.engine.compiling import compiled, inlined
from discwake.nbody.engine.lanes import (
    WIDTH,
    add_to,
    at_least,
    at_most,
    filled,
    floor,
    load,
    look_up,
    prefetch,
    same,
    sqrt,
    store,
    store_index,
)
from discwake.numerics.arrays import Array

# A particle deposits MASS. If the last three fields are there too, it deposits
# MASS - ENERGY_SLOPE * ENERGY - ANGULAR_MOMENTUM_SLOPE * L. ENERGY changes only by the work of the
# forces other than the background's, so the leapfrog's own energy error never reaches it.
X, Y, VX, VY, MASS, ENERGY, ENERGY_SLOPE, ANGULAR_MOMENTUM_SLOPE = range(8)
Z, VZ = 8, 9  # of a sphere's particles
PLAIN_FIELDS, WEIGHTED_FIELDS, SPHERE_FIELDS = 5, 8, 10

# Each stage runs over this many blocks before the next begins. Successive blocks then overlap in
# the processor, whereas in one long loop everything would wait for the square root.
TILE = 8
SLOT = 4 * WIDTH
SCRATCH_SIZE = TILE * SLOT
_CACHE_LINE = 8
_SHORT_OF_ONE = 1 - 1e-12


@inlined
def _locate(
    particles: Array, start: int, stride: int, count: int, scale: float, cells: int, scratch: Array
) -> None:
    for index in range(count):
        at = start + index * stride
        x, y = load(particles, at + X * WIDTH), load(particles, at + Y * WIDTH)
        store(scratch, index * SLOT + WIDTH, sqrt(x * x + (y * y + 1e-100)))
    place_on_grid(count, scale, cells, scratch)


@inlined
def place_on_grid(count: int, scale: float, cells: int, scratch: Array) -> None:
    """From R, note the cell and place in it of s = cells R / (R + scale), with 1/R and ds/dR."""
    for slot in range(0, count * SLOT, SLOT):
        radius = load(scratch, slot + WIDTH)
        shifted = radius + scale
        both = 1.0 / (radius * shifted)
        inverse_shifted = both * radius
        position = at_most((cells * radius * radius) * both, cells * _SHORT_OF_ONE)
        cell = floor(position)
        store_index(scratch, slot, cell)
        store(scratch, slot + WIDTH, position - cell)
        store(scratch, slot + 2 * WIDTH, both * shifted)
        store(scratch, slot + 3 * WIDTH, (cells * scale) * inverse_shifted * inverse_shifted)


@inlined
def _locate_on_mesh(
    particles: Array, at: int, radius: float, nodes: int, scratch: Array, slot: int
) -> None:
    """Note the node below and left, and the place in the cell. Off the mesh, no share is left."""
    x, y = load(particles, at + X * WIDTH), load(particles, at + Y * WIDTH)
    per_length = (nodes - 1) / (2 * radius)
    u, v = (x + radius) * per_length, (y + radius) * per_length
    edge = (nodes - 1) * _SHORT_OF_ONE
    held_u, held_v = at_most(at_least(u, 0.0), edge), at_most(at_least(v, 0.0), edge)
    inside = same(u, held_u) * same(v, held_v)
    i, j = floor(held_u), floor(held_v)
    right = (held_u - i) * inside
    store_index(scratch, slot, i * nodes + j)
    store(scratch, slot + WIDTH, inside - right)
    store(scratch, slot + 2 * WIDTH, right)
    store(scratch, slot + 3 * WIDTH, held_v - j)


@inlined
def _mesh_shares(scratch: Array, slot: int) -> Any:
    """Cloud-in-cell shares of the nodes (i, j), (i, j + 1), (i + 1, j) and (i + 1, j + 1)."""
    left, right = load(scratch, slot + WIDTH), load(scratch, slot + 2 * WIDTH)
    up = load(scratch, slot + 3 * WIDTH)
    return left - left * up, left * up, right - right * up, right * up


@inlined
def _mesh_acceleration(force: Array, scratch: Array, slot: int) -> Any:
    a, b, c, d = _mesh_shares(scratch, slot)
    left = look_up(force, 0, 2, scratch, slot)
    right = look_up(force, 2 * len(force), 2, scratch, slot)
    ax = a * left[0] + b * left[2] + c * right[0] + d * right[2]
    return ax, a * left[1] + b * left[3] + c * right[1] + d * right[3]


@inlined
def _raised(real: Any, imag: Any, cos: Any, sin: Any, power: int) -> Any:
    """(real + i imag) (cos + i sin)^power."""
    for _ in range(power):
        real, imag = real * cos - imag * sin, real * sin + imag * cos
    return real, imag


@inlined
def _direction(particles: Array, at: int, scratch: Array, slot: int) -> Any:
    inverse = load(scratch, slot + 2 * WIDTH)
    return load(particles, at + X * WIDTH) * inverse, load(particles, at + Y * WIDTH) * inverse


@inlined
def _ring_acceleration(
    potential: Array, harmonics: Any, cos: Any, sin: Any, scratch: Array, slot: int
) -> Any:
    """Minus the gradient of Re sum T_l(R) exp(il phi), with T_l linear in each cell."""
    place = load(scratch, slot + WIDTH)
    # Adding to minus zero is exact, so the compiler drops the first addition.
    slope, torque = filled(-0.0), filled(-0.0)
    order, real, imag = 1, cos, sin
    for index in range(len(harmonics)):
        a, b, next_a, next_b = look_up(potential, 2 * potential.shape[1] * index, 2, scratch, slot)
        rise_a, rise_b = next_a - a, next_b - b
        if harmonics[index] == 0:
            slope -= rise_a
            continue
        real, imag = _raised(real, imag, cos, sin, harmonics[index] - order)
        order = harmonics[index]
        slope += rise_b * imag - rise_a * real
        torque += order * ((a + place * rise_a) * imag + (b + place * rise_b) * real)
    radial = slope * load(scratch, slot + 3 * WIDTH)
    tangential = torque * load(scratch, slot + 2 * WIDTH)
    return radial * cos - tangential * sin, radial * sin + tangential * cos


@inlined
def background_pull(speeds: Array, flat: bool, scratch: Array, slot: int) -> Any:
    """v_c^2 / R."""
    inverse = load(scratch, slot + 2 * WIDTH)
    if flat:
        return speeds[0, 0] * inverse
    place = load(scratch, slot + WIDTH)
    c0, c1, c2, c3 = look_up(speeds, 0, 4, scratch, slot)
    return (c0 + place * (c1 + place * (c2 + place * c3))) * inverse


@inlined
def _kick_and_drift(
    particles: Array, at: int, extra: Any, background: Any, kick: float, drift: float, work: bool
) -> None:
    old_vx, old_vy = load(particles, at + VX * WIDTH), load(particles, at + VY * WIDTH)
    vx, vy = old_vx + kick * (extra[0] - background[0]), old_vy + kick * (extra[1] - background[1])
    if work:
        power = extra[0] * (vx + old_vx) + extra[1] * (vy + old_vy)
        done = load(particles, at + ENERGY * WIDTH) + (0.5 * kick) * power
        store(particles, at + ENERGY * WIDTH, done)
    store(particles, at + VX * WIDTH, vx)
    store(particles, at + VY * WIDTH, vy)
    store(particles, at + X * WIDTH, load(particles, at + X * WIDTH) + drift * vx)
    store(particles, at + Y * WIDTH, load(particles, at + Y * WIDTH) + drift * vy)


@inlined
def _coast(
    particles: Array, at: int, scale: float, speeds: Array, flat: bool, step: float, scratch: Array
) -> None:
    """One step of a block in the background alone."""
    x, y = load(particles, at + X * WIDTH), load(particles, at + Y * WIDTH)
    square = x * x + (y * y + 1e-100)
    if flat:
        rate = (step * speeds[0, 0]) / square
    else:
        store(scratch, WIDTH, sqrt(square))
        place_on_grid(1, scale, len(speeds), scratch)
        rate = step * background_pull(speeds, False, scratch, 0) * load(scratch, 2 * WIDTH)
    vx, vy = (
        load(particles, at + VX * WIDTH) - rate * x,
        load(particles, at + VY * WIDTH) - rate * y,
    )
    store(particles, at + VX * WIDTH, vx)
    store(particles, at + VY * WIDTH, vy)
    store(particles, at + X * WIDTH, x + step * vx)
    store(particles, at + Y * WIDTH, y + step * vy)


@inlined
def _weight(particles: Array, at: int, weighted: bool) -> Any:
    weight = load(particles, at + MASS * WIDTH)
    if weighted:
        x, y = load(particles, at + X * WIDTH), load(particles, at + Y * WIDTH)
        momentum = x * load(particles, at + VY * WIDTH) - y * load(particles, at + VX * WIDTH)
        weight -= load(particles, at + ENERGY_SLOPE * WIDTH) * load(particles, at + ENERGY * WIDTH)
        weight -= load(particles, at + ANGULAR_MOMENTUM_SLOPE * WIDTH) * momentum
    return weight


@inlined
def _deposit_on_rings(
    rings: Array, harmonics: Any, weight: Any, cos: Any, sin: Any, scratch: Array, slot: int
) -> None:
    """Add weight exp(il phi), and the same times the place in the cell, to each cell."""
    place = load(scratch, slot + WIDTH)
    order, real, imag = 1, weight * cos, weight * sin
    for index in range(len(harmonics)):
        if harmonics[index] == 0:
            row = (weight, filled(0.0), place * weight, filled(0.0))
        else:
            real, imag = _raised(real, imag, cos, sin, harmonics[index] - order)
            order = harmonics[index]
            row = (real, imag, place * real, place * imag)
        add_to(rings, 4 * rings.shape[1] * index, 4, scratch, slot, row)


@inlined
def clear(array: Array) -> None:
    for index in range(array.size):
        array.flat[index] = 0.0


@cache
def stepper(
    harmonics: tuple[int, ...], flat: bool, weighted: bool, meshed: bool, blocked: bool
) -> Callable[..., None]:
    """The compiled step for these rising harmonics, with every branch on them folded away.

    Args:
        harmonics: Those of the ring potential and the ring deposit.
        flat: Whether the background's circular speed is constant.
        weighted: Whether the particles have all `WEIGHTED_FIELDS`.
        meshed: Whether the mesh pulls on them, and they deposit on it.
        blocked: Whether each block has its own number of `substeps` in the background.
    """
    block_size = (WEIGHTED_FIELDS if weighted else PLAIN_FIELDS) * WIDTH

    def advance(
        particles: Array,
        scale: float,
        speeds: Array,
        potential: Array,
        mesh_radius: float,
        mesh_force: Array,
        bounds: Array,
        all_rings: Array,
        all_meshes: Array,
        all_scratch: Array,
        substeps: Array,
        kick: float,
        drift: float,
        deposit: bool,
        first_part: int,
        end_part: int,
    ) -> None:
        """v += kick * acceleration, then x += drift * v, then deposit.

        Args:
            particles: (block, field, WIDTH), changed in place.
            scale: Of the ring grid.
            speeds: (cell, 4): the background's squared circular speed as a cubic in each cell.
            potential: (harmonic, node, 2): T_l as pairs of reals.
            mesh_radius: Half of the mesh's side.
            mesh_force: (node, node, 2): a further acceleration.
            bounds: Part p holds the blocks from bounds[p] up to bounds[p + 1].
            all_rings: (part, harmonic, cell, 4), overwritten if `deposit`.
            all_meshes: (part, node, node, 4), overwritten with each cell's mass by corner.
            all_scratch: (part, 2, SCRATCH_SIZE).
            substeps: For each block, the steps in the background that make up the drift.
        """
        cells, nodes = len(speeds), len(mesh_force)
        for part in range(first_part, end_part):
            rings, mesh = all_rings[part], all_meshes[part]
            scratch, mesh_scratch = all_scratch[part, 0], all_scratch[part, 1]
            if deposit:
                clear(rings)
            if meshed:
                clear(mesh)
            for first in range(bounds[part], bounds[part + 1], TILE):
                count = min(TILE, bounds[part + 1] - first)
                _locate(particles, first * block_size, block_size, count, scale, cells, scratch)
                if meshed:
                    for index in range(count):
                        at, slot = (first + index) * block_size, index * SLOT
                        _locate_on_mesh(particles, at, mesh_radius, nodes, mesh_scratch, slot)
                for index in range(count):
                    at, slot = (first + index) * block_size, index * SLOT
                    for ahead in range(TILE * block_size, (TILE + 1) * block_size, _CACHE_LINE):
                        prefetch(particles, at + ahead)
                    cos, sin = _direction(particles, at, scratch, slot)
                    ax, ay = _ring_acceleration(potential, harmonics, cos, sin, scratch, slot)
                    if meshed:
                        more_x, more_y = _mesh_acceleration(mesh_force, mesh_scratch, slot)
                        ax, ay = ax + more_x, ay + more_y
                    pull = background_pull(speeds, flat, scratch, slot)
                    own_drift = drift
                    if blocked:
                        share = 1.0 / substeps[first + index]
                        pull, own_drift = share * pull, share * drift
                    background = pull * cos, pull * sin
                    _kick_and_drift(particles, at, (ax, ay), background, kick, own_drift, weighted)
                if blocked and drift:
                    most = 1
                    for block in range(first, first + count):
                        most = max(most, substeps[block])
                    for done in range(1, most):
                        for block in range(first, first + count):
                            if done < substeps[block]:
                                at, step = block * block_size, drift / substeps[block]
                                _coast(particles, at, scale, speeds, flat, step, scratch)
                if not (deposit or meshed):
                    continue
                if deposit:
                    _locate(particles, first * block_size, block_size, count, scale, cells, scratch)
                if meshed:
                    for index in range(count):
                        at, slot = (first + index) * block_size, index * SLOT
                        _locate_on_mesh(particles, at, mesh_radius, nodes, mesh_scratch, slot)
                for index in range(count):
                    at, slot = (first + index) * block_size, index * SLOT
                    weight = _weight(particles, at, weighted)
                    if deposit:
                        cos, sin = _direction(particles, at, scratch, slot)
                        _deposit_on_rings(rings, harmonics, weight, cos, sin, scratch, slot)
                    if meshed:
                        a, b, c, d = _mesh_shares(mesh_scratch, slot)
                        row = (weight * a, weight * b, weight * c, weight * d)
                        add_to(mesh, 0, 4, mesh_scratch, slot, row)

    return compiled(advance)
