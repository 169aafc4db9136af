"""How the particle loops of discs and of spheres see their particles, and the radial grid.

Particles lie in an array of shape (block, field, WIDTH), and the WIDTH particles of a block are
handled at once, as vectors. The blocks are dealt into parts, each with a deposit of its own, so the
order of every sum is the same on any number of threads.

A part is worked through in tiles of a few blocks. Each stage of a step runs over a whole tile
before the next begins, and leaves notes for it in a scratch array. Successive blocks then overlap
in the processor, whereas in one long loop everything would wait for the square root.
"""

from typing import Any, NamedTuple

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import inlined
from discwake.numerics.lanes import (
    WIDTH,
    add_to,
    at_most,
    floor,
    load,
    look_up,
    store,
    store_index,
)

# These are the fields of a particle. A plain one ends at MASS, and deposits that. A weighted one
# deposits MASS - ENERGY_SLOPE * ENERGY - ANGULAR_MOMENTUM_SLOPE * L. Its ENERGY changes only by the
# work of forces other than the background's, so the leapfrog's own energy error never reaches it.
# A sphere's particles are weighted, and have Z and VZ too. They also take away SPIN_SLOPE * L_z.
X, Y, VX, VY, MASS, ENERGY, ENERGY_SLOPE, ANGULAR_MOMENTUM_SLOPE, Z, VZ, SPIN_SLOPE = range(11)
PLAIN_FIELDS = 5
WEIGHTED_FIELDS = 8
SPHERE_FIELDS = 11

# These are the notes on a particle. The radial grid has its nodes at whole values of s. CELL and
# PLACE are the whole and the fractional part of s, and GRID_SLOPE is ds/dR.
RADIUS, CELL, PLACE, INVERSE_RADIUS, GRID_SLOPE = range(5)
# On the mesh, they are the node below and to the left, the shares of the cell's left and right
# sides, and the share of its upper side.
MESH_NODE, LEFT_SHARE, RIGHT_SHARE, UPPER_SHARE = range(5, 9)
_NOTES = 9

BLOCKS_IN_A_TILE = 8
SCRATCH_SIZE = BLOCKS_IN_A_TILE * _NOTES * WIDTH
#: It keeps a place on a grid inside the last cell.
SHORT_OF_ONE = 1 - 1e-12
#: It is added to a squared radius, so that a star at the very centre has a direction of zero.
TINY = 1e-100


class Tile(NamedTuple):
    """`size` blocks from the block `first` on, whose particles have so many `fields`."""

    particles: Array
    fields: int
    first: int
    size: int
    scratch: Array


class Block(NamedTuple):
    """One block, with the places at which its fields and its notes start in the flat arrays."""

    particles: Array
    start: int
    scratch: Array
    notes_start: int


@inlined
def block_of(tile: Tile, index: int) -> Block:
    start = (tile.first + index) * tile.fields * WIDTH
    return Block(tile.particles, start, tile.scratch, index * _NOTES * WIDTH)


@inlined
def read(block: Block, field: int) -> Any:
    return load(block.particles, block.start + field * WIDTH)


@inlined
def write(block: Block, field: int, value: Any) -> None:
    store(block.particles, block.start + field * WIDTH, value)


@inlined
def read_note(block: Block, note: int) -> Any:
    return load(block.scratch, block.notes_start + note * WIDTH)


@inlined
def write_note(block: Block, note: int, value: Any) -> None:
    store(block.scratch, block.notes_start + note * WIDTH, value)


@inlined
def place_on_grid(block: Block, scale: float, cells: int) -> None:
    """From the RADIUS, make the other notes on the grid s = cells R / (R + scale)."""
    radius = read_note(block, RADIUS)
    shifted = radius + scale
    # Division is slow, so one gives the inverses of both R and R + scale.
    inverse_product = 1.0 / (radius * shifted)
    inverse_shifted = inverse_product * radius
    s = at_most((cells * radius * radius) * inverse_product, cells * SHORT_OF_ONE)
    cell = floor(s)
    store_index(block.scratch, block.notes_start + CELL * WIDTH, cell)
    write_note(block, PLACE, s - cell)
    write_note(block, INVERSE_RADIUS, inverse_product * shifted)
    write_note(block, GRID_SLOPE, (cells * scale) * inverse_shifted * inverse_shifted)


@inlined
def background_force(block: Block, squared_speeds: Array) -> Any:
    """The inward acceleration v_c^2 / R. `squared_speeds` has v_c^2 as a cubic in each cell."""
    c0, c1, c2, c3 = look_up(squared_speeds, 0, 4, block.scratch, block.notes_start + CELL * WIDTH)
    place = read_note(block, PLACE)
    return (c0 + place * (c1 + place * (c2 + place * c3))) * read_note(block, INVERSE_RADIUS)


@inlined
def deposit_in_cell(block: Block, deposits: Array, row: int, real: Any, imag: Any) -> None:
    """Add a complex weight to each particle's cell, and also that times its place in the cell."""
    place = read_note(block, PLACE)
    columns = real, imag, place * real, place * imag
    cells = block.notes_start + CELL * WIDTH
    add_to(deposits, 4 * deposits.shape[1] * row, 4, block.scratch, cells, columns)


@inlined
def clear(array: Array) -> None:
    for index in range(array.size):
        array.flat[index] = 0.0
