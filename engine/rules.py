"""The dominance rules: who gives way when the sexes disagree."""

import math

from .jit import inlined

GEOMETRIC, HARMONIC, ARITHMETIC, MINIMUM = range(4)


@inlined
def split_ratio(rule: int, w: float, ratio: float) -> tuple[float, float]:
    """The men's and the women's factor that have this ratio and satisfy the rule exactly.

    `w` is the male dominance. The ratio may be 0 or infinite, and a factor may then be either.
    """
    inverse = 1 / ratio
    if rule == MINIMUM:
        return min(ratio, 1.0), min(inverse, 1.0)
    if w == 1:
        return 1.0, inverse
    if w == 0:
        return ratio, 1.0
    if rule == HARMONIC:
        return 1 / (w + (1 - w) * inverse), 1 / (w * ratio + (1 - w))
    if rule == ARITHMETIC:
        return w + (1 - w) * ratio, w * inverse + (1 - w)
    return math.pow(ratio, 1 - w), math.pow(inverse, w)
