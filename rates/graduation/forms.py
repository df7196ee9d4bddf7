"""Mønnesland's (1979) seven surfaces w = exp(-N/D), with x the groom's age and y the bride's.

Form 1 has N = a1 + a2 |x - y - 3| + a3 (x + y + 3) + a4 log(x + y + 3) and D = 1. The others have
N = a1 + a2 x + a3 y + a4 x y + a5 x² + a6 y², and differ in D.

Powers of raw ages are nearly collinear, so the work is done in ages less 24, in tens of years,
where D is 1 at the origin. `published` converts to the paper's parameters.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ...states.arrays import Floats

_CENTRE, _UNIT = 24.0, 10.0
_QUADRATIC = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2))
DENOMINATORS: dict[int, tuple[tuple[int, int], ...]] = {
    1: (),
    2: (),
    3: ((1, 0), (0, 1)),
    4: ((1, 0),),
    5: ((1, 0), (2, 0)),
    6: ((1, 0), (2, 0), (3, 0)),
    7: _QUADRATIC[1:],
}
"""The powers of x and y in each form's D, after its constant."""


@dataclass(frozen=True)
class Form:
    number: int

    @property
    def split(self) -> int:
        """How many of the coefficients belong to N."""
        return 4 if self.number == 1 else 6

    @property
    def size(self) -> int:
        return self.split + len(DENOMINATORS[self.number])

    def terms(self, groom: Floats, bride: Floats) -> tuple[Floats, Floats]:
        """The terms of N and of D - 1, each [..., terms]."""
        x, y = np.broadcast_arrays((groom - _CENTRE) / _UNIT, (bride - _CENTRE) / _UNIT)
        powers = (*_QUADRATIC, *DENOMINATORS[self.number])
        terms = np.stack([x**i * y**j for i, j in powers], axis=-1)
        if self.number != 1:
            return terms[..., :6], terms[..., 6:]
        total = groom + bride + 3
        first = np.stack([x**0, np.abs(groom - bride - 3), total, np.log(total)], axis=-1)
        return first, terms[..., 6:]

    def log_rate(self, coefficients: Floats, terms: tuple[Floats, Floats]) -> Floats:
        """-N/D. The surface sinks to 0 as D does, and stays there beyond."""
        top, bottom = terms[0] @ coefficients[: self.split], self.divisor(coefficients, terms)
        return np.where(bottom > 0, -top / np.maximum(bottom, 1e-200), -np.inf)

    def divisor(self, coefficients: Floats, terms: tuple[Floats, Floats]) -> Floats:
        return np.asarray(1 + terms[1] @ coefficients[self.split :])

    def published(self, coefficients: Floats) -> Floats:
        """a1, a2, ... as in the paper, where D starts with 1, and form 3 measures D from age 24."""
        if self.number == 1:
            return coefficients
        top, bottom = _in_years(coefficients[:6], _QUADRATIC), coefficients[6:]
        if self.number == 3:
            return np.concatenate([top, bottom / _UNIT])
        bottom = _in_years(np.r_[1, bottom], ((0, 0), *DENOMINATORS[self.number]))
        return np.asarray(np.concatenate([top, bottom[1:]]) / bottom[0])


def _in_years(coefficients: Floats, powers: tuple[tuple[int, int], ...]) -> Floats:
    """The same polynomial's coefficients in raw ages."""
    scaled = Polynomial([-_CENTRE / _UNIT, 1 / _UNIT])
    raw = np.zeros((4, 4))
    for value, (i, j) in zip(coefficients, powers, strict=True):
        across, down = (np.asarray((scaled**n).coef, dtype=float) for n in (i, j))
        raw[: i + 1, : j + 1] += value * np.outer(across, down)
    return np.array([raw[power] for power in powers])
