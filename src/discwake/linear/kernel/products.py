"""The innermost loops of a kernel: sums[p, q] += weight W_p W_q, for q up to p.

They are compiled, and take the eight Gauss frequencies of a panel at once, as the lanes of a
vector. Each pass over the sums adds four terms, so that the sums are read and written less often.
A piece is *bent* if it is not straight, as `quadrature.pieces` defines that.
"""

import numpy as np

from discwake.linear.quadrature.panels import ORDER, shares_of_gauss_frequencies
from discwake.linear.quadrature.pieces import PieceNodes
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined
from discwake.numerics.lanes import WIDTH, aligned_zeros, load, store

# The loops below write out this many terms, and need one lane for each Gauss frequency.
_TERMS = 4
assert ORDER == WIDTH


def add_products(sums: Array, targets: Array, nodes: PieceNodes, first_row: int) -> None:
    """Add the terms of each piece to its one of the `targets` in the sums.

    The sums are over (target, F, pair, Gauss frequency). The pairs are those of `lower_triangle`,
    from `first_row` on.
    """
    order = np.argsort(targets, kind="stable")
    size = nodes.fourier.shape[-1]
    arrays = sums, first_row, targets, nodes.weights, nodes.fourier

    straight = order[nodes.is_straight[order]]
    batch = aligned_zeros(size, _TERMS, WIDTH)
    _add_straight(*arrays, straight, batch, aligned_zeros(sums.shape[1], _TERMS, WIDTH))

    bent = order[~nodes.is_straight[order]]
    if bent.size:
        shares = np.ascontiguousarray(shares_of_gauss_frequencies(nodes.place[bent]))
        _add_bent(*arrays, bent, shares, np.empty((size, WIDTH)))


@compiled
def _add_straight(
    sums: Array,
    first_row: int,
    targets: Array,
    weights: Array,
    fourier: Array,
    pieces: Array,
    batch: Array,
    batch_weights: Array,
) -> None:
    """Each node of these pieces adds to its own frequency. Four pieces make up a batch."""
    done = 0
    while done < pieces.size:
        target = targets[pieces[done]]
        for term in range(_TERMS):
            if done < pieces.size and targets[pieces[done]] == target:
                _transpose(batch[:, term], fourier[pieces[done]])
                _transpose(batch_weights[:, term], weights[pieces[done]])
                done += 1
            else:
                batch_weights[:, term] = 0.0
        for member in range(len(batch_weights)):
            _add_batch(sums[target, member], first_row, batch, batch_weights[member])


@inlined
def _add_batch(sums: Array, first_row: int, batch: Array, weights: Array) -> None:
    pair = 0
    for p in range(first_row, len(batch)):
        first = load(weights, 0) * load(batch[p], 0)
        second = load(weights, WIDTH) * load(batch[p], WIDTH)
        third = load(weights, 2 * WIDTH) * load(batch[p], 2 * WIDTH)
        fourth = load(weights, 3 * WIDTH) * load(batch[p], 3 * WIDTH)
        for q in range(p + 1):
            total = load(sums, (pair + q) * WIDTH)
            total += first * load(batch[q], 0)
            total += second * load(batch[q], WIDTH)
            total += third * load(batch[q], 2 * WIDTH)
            total += fourth * load(batch[q], 3 * WIDTH)
            store(sums, (pair + q) * WIDTH, total)
        pair += p + 1


@compiled
def _add_bent(
    sums: Array,
    first_row: int,
    targets: Array,
    weights: Array,
    fourier: Array,
    pieces: Array,
    shares: Array,
    by_function: Array,
) -> None:
    """Each node of these pieces adds to every frequency, in its `shares`."""
    for index, piece in enumerate(pieces):
        _transpose(by_function, fourier[piece])
        for member in range(sums.shape[1]):
            of_member = sums[targets[piece], member]
            _add_shared(of_member, first_row, by_function, weights[piece, :, member], shares[index])


@inlined
def _add_shared(sums: Array, first_row: int, w: Array, weights: Array, shares: Array) -> None:
    pair = 0
    for p in range(first_row, len(w)):
        for node in range(0, WIDTH, _TERMS):
            first = weights[node] * w[p, node] * load(shares[node], 0)
            second = weights[node + 1] * w[p, node + 1] * load(shares[node + 1], 0)
            third = weights[node + 2] * w[p, node + 2] * load(shares[node + 2], 0)
            fourth = weights[node + 3] * w[p, node + 3] * load(shares[node + 3], 0)
            for q in range(p + 1):
                total = load(sums, (pair + q) * WIDTH)
                total += first * w[q, node]
                total += second * w[q, node + 1]
                total += third * w[q, node + 2]
                total += fourth * w[q, node + 3]
                store(sums, (pair + q) * WIDTH, total)
        pair += p + 1


@inlined
def _transpose(by_column: Array, by_node: Array) -> None:
    for column in range(len(by_column)):
        for node in range(WIDTH):
            by_column[column, node] = by_node[node, column]
