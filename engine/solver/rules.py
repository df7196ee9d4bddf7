"""The dominance rules: who gives way when the sexes disagree."""

import math

from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, smaller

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


# Between two demands for the same events, a rule agrees on `combine(part(M), part(F))`. A part of a
# product is the product of the parts, so what is the same for many pairs is worked out once.


@inlined
def plain_rule(rule: int, w: float) -> int:
    """Under full dominance three rules are one, and the arithmetic form takes zeros best."""
    return ARITHMETIC if rule != MINIMUM and (w == 0 or w == 1) else rule


@inlined
def part(rule: int, say: float, demand: float, weighed: bool) -> float:
    """One sex's part, `say` being its dominance. Just one factor of a product is `weighed`."""
    if rule == GEOMETRIC:
        return math.sqrt(demand) if say == 0.5 or demand == 0 else math.pow(demand, say)
    weight = say if weighed and rule != MINIMUM else 1.0
    return weight / demand if rule == HARMONIC else weight * demand


@inlined
def combine(rule: int, men: Lanes, women: Lanes) -> Lanes:
    if rule == GEOMETRIC:
        return men * women
    if rule == HARMONIC:
        return 1.0 / (men + women)
    return men + women if rule == ARITHMETIC else smaller(men, women)
