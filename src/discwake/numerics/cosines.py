"""Cosines of many multiples of an angle, by turning a complex number a step at a time."""

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined


@compiled
def fill_cosines(cosines: Array, multiples: Array, starts: Array, steps: Array, z: Array) -> None:
    """Fill `cosines` with Re(start step^m), over (set, m, angle), for rising multiples m.

    The `starts` and the `steps` are over (set, real or imaginary part, angle), and each step has
    the modulus 1. `z` is room for one set of them. We go outwards from m = 0, so that round-off
    gathers least in the lowest multiples.
    """
    negatives = 0
    for multiple in multiples:
        negatives += multiple < 0
    for index in range(len(cosines)):
        for sign, first, end in (1, negatives, multiples.size), (-1, negatives - 1, -1):
            _copy(z[0], starts[index, 0])
            _copy(z[1], starts[index, 1])
            reached = 0
            for row in range(first, end, sign):
                if reached == multiples[row]:
                    _copy(cosines[index, row], z[0])
                while reached != multiples[row]:
                    _turn(z[0], z[1], steps[index, 0], steps[index, 1], sign, cosines[index, row])
                    reached += sign


@inlined
def _turn(real: Array, imaginary: Array, cosine: Array, sine: Array, sign: int, out: Array) -> None:
    """Turn some complex numbers forwards or backwards, and copy their real parts to `out`."""
    for i in range(real.size):
        x, y = real[i], imaginary[i]
        signed_sine = sine[i] if sign > 0 else -sine[i]
        out[i] = real[i] = x * cosine[i] - y * signed_sine
        imaginary[i] = y * cosine[i] + x * signed_sine


@inlined
def _copy(target: Array, source: Array) -> None:
    for i in range(target.size):
        target[i] = source[i]
