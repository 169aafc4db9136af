"""A shortcut for several discs that share their orbits.

The discs differ only in the weight dJ m.dF/dJ of each term. Along one family those weights are
nearly linear combinations of a few: of two, if the discs differ only in their dispersion. So we sum
over the orbits with the few, and mix the sums afterwards.
"""

import numpy as np

from discwake.numerics.arrays import Array


def few_combinations(weights: Array, term_sizes: Array, neglected: float) -> tuple[Array, Array]:
    """A matrix (disc, combination) and a few combinations, whose product gives the weights back.

    The combinations are the principal components of the weights, and the strongest is first.

    Parameters
    ----------
    weights
        The weights, over (disc, m1, orbit).
    term_sizes
        How much each term adds to the sum, over (m1, orbit).
    neglected
        The share of the sum that each disc may lose.
    """
    disc_count = len(weights)
    if disc_count == 1 or not neglected or not term_sizes.any():
        return np.eye(disc_count, dtype=np.float32), weights
    largest = np.abs(weights).max(axis=0)
    relative = weights.reshape(disc_count, -1) / np.where(largest, largest, 1).ravel()
    shares = (term_sizes / term_sizes.sum()).ravel()
    _, vectors = np.linalg.eigh((relative * shares) @ relative.T)

    # The vectors come weakest first, so this is the most that a disc loses without the first few.
    strengths = np.abs(vectors.T @ relative) @ shares
    lost = np.cumsum(np.abs(vectors) * strengths, axis=1).max(axis=0)
    rank = max(1, (lost > neglected).sum())
    mixing = vectors[:, ::-1][:, :rank]
    return mixing.astype(np.float32), np.tensordot(mixing.T, weights, 1)


def combinations_needed(weights: Array, shares: Array, neglected: float) -> Array:
    """How many of the combinations, from the first, matter on each piece of a family.

    `weights` is over (combination, piece, node), and each piece holds one of these `shares` of the
    sum. The weakest contributions are dropped, until they add up to the share `neglected`.
    """
    if len(weights) == 1 or not shares.size:
        return np.ones(shares.size, int)
    sizes = np.abs(weights).sum(axis=-1)
    sizes /= np.linalg.norm(sizes, axis=0) + np.finfo(float).tiny
    # The first is always kept, and no other is dropped unless all that follow it are dropped too.
    contributions = shares * np.maximum.accumulate(sizes[:0:-1])
    rising = np.sort(contributions, axis=None)
    largest_dropped = rising[np.cumsum(rising) <= neglected].max(initial=0)
    return 1 + (contributions > largest_dropped).sum(axis=0)
