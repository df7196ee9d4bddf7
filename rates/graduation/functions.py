"""Three descriptions of one schedule of first marriage, after Hoem (1976), section 1.

With H(x) the proportion ever married by exact age x and c its final value, the density is
h = H', the intensity is v = h / (1 - H), and the conditional intensity, which is that of the
people who will marry, is γ = h / (c - H).
"""

import numpy as np
from numpy.typing import ArrayLike

from ...states.arrays import Floats
from ...tables.errors import InputError
from ..checks import check_choice
from .curves import Curve

FUNCTIONS = ("intensity", "density", "conditional")
EVER = "ever_married"


def evaluate(curve: Curve, describes: str, wanted: str, ages: Floats) -> Floats:
    """The `wanted` function at exact ages, when the curve is the function `describes`.

    Coale's risk function is held as its density. The intensity is NaN where a density of more
    than 1 in all has left nobody unmarried.
    """
    is_intensity = describes == "intensity"
    if wanted == ("intensity" if is_intensity else "density"):
        return curve.height(ages)
    above = curve.area * curve.share_above(ages)
    if wanted == EVER:
        return -np.expm1(above - curve.area) if is_intensity else curve.area - above
    height = curve.height(ages)
    if wanted == "density":
        return height * np.exp(above - curve.area)
    if is_intensity:
        at_risk = -np.expm1(-above)
    else:
        at_risk = above if wanted == "conditional" else 1 - curve.area + above
    return _ratio(height, at_risk)


def convert_schedule(
    values: ArrayLike, *, source: str, target: str, ever: float | None = None
) -> Floats:
    """Convert values at consecutive single ages between Hoem's three functions.

    `source` is `intensity`, `density` or `conditional`. `target` is one of these or
    `ever_married`, the proportion at the end of each year of age. Intensities are constant within
    a year and the density is the year's share of all first marriages, so a conversion and its
    inverse agree exactly. `ever` is the proportion who ever marry: a conditional source needs it,
    and otherwise it is the proportion reached at the last age, where the conditional intensity is
    then infinite.
    """
    check_choice("function", source, FUNCTIONS)
    check_choice("function", target, (*FUNCTIONS, EVER))
    given = np.asarray(values, dtype=float)
    if given.ndim != 1 or not given.size or not (given >= 0).all():
        raise InputError("Give one value, 0 or more, for each single age.")
    if ever is not None and not 0 < ever <= 1:
        raise InputError(f"ever is {ever}. Give a proportion above 0 and at most 1.")
    if source == "density":
        married = np.cumsum(given)
    elif source == "intensity":
        married = -np.expm1(-np.cumsum(given))
    elif ever is None:
        raise InputError("A conditional intensity does not say how many ever marry. Give `ever`.")
    else:
        married = -ever * np.expm1(-np.cumsum(given))
    if target == EVER:
        return married
    density = np.diff(married, prepend=0)
    if target == "density":
        return density
    final = 1.0 if target == "intensity" else ever or married[-1]
    if married[-1] > final + 1e-12:
        raise InputError(
            f"The schedule marries {married[-1]:.4g} of a cohort, which is more than {final:.4g}, "
            f"so it has no {target} form. Check the unit of the values."
        )
    with np.errstate(divide="ignore"):
        leaving = np.minimum(_ratio(density, final - married + density), 1)
        return np.where(density > 0, -np.log1p(-leaving), 0.0)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))
