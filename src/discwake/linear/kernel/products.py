"""The innermost loop of a kernel: sums[p, q] += weight W_p W_q, for q up to p.

It is compiled, and takes the eight Gauss frequencies of a panel at once, as the lanes of a vector.
"""

import numpy as np

from discwake.linear.quadrature.pieces import Terms
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined
from discwake.numerics.lanes import WIDTH, aligned_zeros, load, store

# This many terms are added in each pass over the sums, so that they are read and written less.
_BATCH = 4


def add_products(sums: Array, targets: Array, terms: Terms, first_row: int) -> None:
    """Add each term to its one of the `targets` in the sums.

    The sums are over (target, F, pair, Gauss frequency). The pairs are those of `lower_triangle`,
    from `first_row` on.
    """
    order = np.argsort(targets, kind="stable")
    batch = aligned_zeros(terms.fourier.shape[1], _BATCH, WIDTH)
    batch_weights = np.zeros((sums.shape[1], _BATCH, WIDTH))
    weights = np.ascontiguousarray(terms.weights)
    _add_in_batches(
        sums, targets, order, weights, terms.nodes, terms.fourier, first_row, batch, batch_weights
    )


@compiled
def _add_in_batches(
    sums: Array,
    targets: Array,
    order: Array,
    weights: Array,
    nodes: Array,
    fourier: Array,
    first_row: int,
    batch: Array,
    batch_weights: Array,
) -> None:
    done = 0
    while done < order.size:
        target = targets[order[done]]
        for place in range(_BATCH):
            if done < order.size and targets[order[done]] == target:
                term = order[done]
                _fill(batch, batch_weights, place, fourier, nodes[term], weights[term])
                done += 1
            else:
                batch_weights[:, place] = 0.0
        for member in range(len(batch_weights)):
            _add_batch(sums[target, member], first_row, batch, batch_weights[member])


@inlined
def _fill(
    batch: Array, batch_weights: Array, place: int, fourier: Array, nodes: Array, weights: Array
) -> None:
    """Put the W and the weights of one term at this place in the batch."""
    for lane in range(WIDTH):
        at_node = fourier[nodes[lane]]
        for function in range(len(batch)):
            batch[function, place, lane] = at_node[function]
        for member in range(len(weights)):
            batch_weights[member, place, lane] = weights[member, lane]


@inlined
def _add_batch(sums: Array, first_row: int, batch: Array, weights: Array) -> None:
    pair = 0
    for p in range(first_row, len(batch)):
        first = load(weights, 0) * load(batch[p], 0)
        second = load(weights, WIDTH) * load(batch[p], WIDTH)
        third = load(weights, 2 * WIDTH) * load(batch[p], 2 * WIDTH)
        fourth = load(weights, 3 * WIDTH) * load(batch[p], 3 * WIDTH)
        for q in range(p + 1):
            start = q * _BATCH * WIDTH
            total = load(sums, pair * WIDTH)
            total += first * load(batch, start)
            total += second * load(batch, start + WIDTH)
            total += third * load(batch, start + 2 * WIDTH)
            total += fourth * load(batch, start + 3 * WIDTH)
            store(sums, pair * WIDTH, total)
            pair += 1
