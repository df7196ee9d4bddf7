"""The analytic curves. Each is area × g((x - location) / scale) / scale, for a density g.

The classical parameters are nearly collinear (Berge and Hoem 1974, section 1.2), so a curve is
held by its area, mean and standard deviation and one `asymmetry`, which is 0 for a normal curve.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from ...states.arrays import Floats
from ...tables.errors import InputError

_STEEPEST = 700.0  # exp() of more than this overflows


class Family(ABC):
    """A density g(u) whose shape is set by s, the asymmetry."""

    name: str
    limits: tuple[float, float]
    standard: float | None = None
    from_birth = False
    """Whether the location is 0, so that the mean and the variance fix the asymmetry."""

    @abstractmethod
    def density(self, u: Floats, s: float) -> Floats: ...

    @abstractmethod
    def tail(self, u: Floats, s: float) -> Floats:
        """The integral of g from u upwards."""

    @abstractmethod
    def moments(self, s: float) -> tuple[float, float, float]:
        """The mean, variance and skewness of g."""

    @abstractmethod
    def mode(self, s: float) -> float: ...

    @abstractmethod
    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        """The parameters under the names that the papers give them."""


class Hadwiger(Family):
    """R H / (T √π) (T/z)^(3/2) exp(-H² (T/z + z/T - 2)) for z = x - d > 0; s = 1/H."""

    name = "hadwiger"
    limits = (0.01, 5.0)

    def density(self, u: Floats, s: float) -> Floats:
        u = np.maximum(u, 1e-100)
        return np.asarray(u**-1.5 * np.exp(-((u - 1) ** 2) / (u * s * s)) / (s * np.sqrt(np.pi)))

    def tail(self, u: Floats, s: float) -> Floats:
        u = np.maximum(u, 1e-100)
        root = np.sqrt(2 / u) / s
        mirrored = np.exp(4 / s**2 + special.log_ndtr(-root * (u + 1)))
        return np.asarray(np.maximum(special.ndtr(root * (1 - u)) - mirrored, 0))

    def moments(self, s: float) -> tuple[float, float, float]:
        return 1.0, s * s / 2, 3 * s / 2**0.5

    def mode(self, s: float) -> float:
        return float(np.hypot(1, 0.75 * s * s)) - 0.75 * s * s

    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        return {"R": area, "H": 1 / s, "T": scale, "U": location + scale, "d": location}


class Hadwiger3(Hadwiger):
    """Hadwiger's own form, with d = 0: a b / c (c/x)^(3/2) exp(-b² (c/x + x/c - 2)).

    As in Chandola, Coleman and Hiorns (1999), the area is a √π.
    """

    name = "hadwiger-3"
    from_birth = True

    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        return {"R": area, "H": 1 / s, "T": scale, "a": area / np.pi**0.5, "b": 1 / s, "c": scale}


class Gamma(Family):
    """R / (Γ(b) c^b) z^(b-1) exp(-z/c) for z = x - d > 0; s = 1/√b."""

    name = "gamma"
    limits = (0.01, 1.0)

    def density(self, u: Floats, s: float) -> Floats:
        b, z = s**-2, np.maximum(u, 1e-300)
        return np.where(u > 0, np.exp((b - 1) * np.log(z) - z - special.gammaln(b)), 0.0)

    def tail(self, u: Floats, s: float) -> Floats:
        return np.asarray(special.gammaincc(s**-2, np.maximum(u, 0)))

    def moments(self, s: float) -> tuple[float, float, float]:
        return s**-2, s**-2, 2 * s

    def mode(self, s: float) -> float:
        return max(s**-2 - 1, 0.0)

    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        return {"R": area, "b": s**-2, "c": scale, "d": location}


class CoaleMcNeil(Family):
    """C λ / Γ(k) exp(-α (x - μ) - exp(-λ (x - μ))) with k = α/λ; s = 1/√k."""

    name = "coale-mcneil"
    limits = (0.02, 7.0)
    standard = (0.174 / 0.288) ** -0.5

    def density(self, u: Floats, s: float) -> Floats:
        k, u = s**-2, np.maximum(u, -_STEEPEST)
        return np.asarray(np.exp(-k * u - np.exp(-u) - special.gammaln(k)))

    def tail(self, u: Floats, s: float) -> Floats:
        return np.asarray(special.gammainc(s**-2, np.exp(-np.maximum(u, -_STEEPEST))))

    def moments(self, s: float) -> tuple[float, float, float]:
        variance = float(special.zeta(2, s**-2))
        third = 2 * float(special.zeta(3, s**-2))
        return -float(special.digamma(s**-2)), variance, third / variance**1.5

    def mode(self, s: float) -> float:
        return 2 * float(np.log(s))

    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        return {"C": area, "alpha": s**-2 / scale, "lambda": 1 / scale, "mu": location}


class CoaleRisk(Family):
    """The density c r(x) exp(-∫r) of Coale's risk r(x) = λ/σ exp(-η exp(-(x - a)/σ)); s = 1/√λ.

    A change in η only moves the curve along the ages, so η stays at Coale's 4.411.
    """

    name = "coale-risk"
    limits = (0.1, 4.0)
    standard = (0.174 / 0.309) ** -0.5

    def density(self, u: Floats, s: float) -> Floats:
        return np.asarray(np.exp(-np.exp(-np.maximum(u, -_STEEPEST))) * self.tail(u, s) / s**2)

    def tail(self, u: Floats, s: float) -> Floats:
        exact = special.exp1(np.exp(-np.clip(u, -_STEEPEST, 40)))
        return np.asarray(np.exp(-(exact + np.maximum(u - 40, 0)) / s**2))

    def moments(self, s: float) -> tuple[float, float, float]:
        return _risk_moments(s)

    def mode(self, s: float) -> float:
        return -float(np.log(special.lambertw(s**-2).real))  # where r' = r²

    def classical(self, area: float, location: float, scale: float, s: float) -> dict[str, float]:
        origin = location - scale * float(np.log(4.411))
        return {"c": area, "a": origin, "k": 0.309 * scale, "lambda": s**-2, "sigma": scale}


@lru_cache(maxsize=16)
def _risk_moments(s: float) -> tuple[float, float, float]:
    u = np.arange(-4, 10 + 45 * s * s, 0.125)  # the trapezoid rule is exact to rounding error here
    mass = CoaleRisk().density(u, s) * 0.125
    mean = float(mass @ u)
    variance = float(mass @ (u - mean) ** 2)
    return mean, variance, float(mass @ (u - mean) ** 3) / variance**1.5


FAMILIES = {
    family.name: family for family in (Hadwiger(), Hadwiger3(), Gamma(), CoaleMcNeil(), CoaleRisk())
}


@dataclass(frozen=True)
class Curve:
    """One member of a family, as a function of exact age."""

    family: Family
    area: float
    mean: float
    deviation: float
    asymmetry: float

    @classmethod
    def of(cls, name: str, parameters: Mapping[str, float]) -> "Curve":
        """The curve with this `area`, `mean`, `variance` and either `skewness` or `mode`.

        Two Hadwiger curves can share a mode; the less skewed is taken. `hadwiger-3` needs neither.
        """
        family, mean = FAMILIES[name], parameters["mean"]
        if parameters["area"] <= 0 or parameters["variance"] <= 0:
            raise InputError(f"A {name} curve needs an area and a variance above 0.")
        deviation = parameters["variance"] ** 0.5
        if family.from_birth:
            return cls.starting_at_birth(family, parameters["area"], mean, deviation)
        given = "skewness" if "skewness" in parameters else "mode"

        def miss(s: float) -> float:
            return cls(family, 1, mean, deviation, s).parameters[given] - parameters[given]

        grid = np.geomspace(*family.limits, 60)
        crossings = np.flatnonzero(np.diff(np.sign([miss(s) for s in grid])))
        if not crossings.size:
            raise InputError(
                f"No {name} curve has mean {mean:.4g}, variance {deviation**2:.4g} and {given} "
                f"{parameters[given]:.4g}. Try another curve."
            )
        s = optimize.brentq(miss, grid[crossings[0]], grid[crossings[0] + 1])
        return cls(family, parameters["area"], mean, deviation, float(s))

    @classmethod
    def starting_at_birth(
        cls, family: Family, area: float, mean: float, deviation: float
    ) -> "Curve":
        """Hadwiger's curve with d = 0, whose variance is mean² s² / 2."""
        mean = max(mean, 1e-3)
        return cls(family, area, mean, deviation, 2**0.5 * deviation / mean)

    def height(self, ages: Floats) -> Floats:
        location, scale = self._placement()
        return self.area / scale * self.family.density((ages - location) / scale, self.asymmetry)

    def share_above(self, ages: Floats) -> Floats:
        location, scale = self._placement()
        return self.family.tail((ages - location) / scale, self.asymmetry)

    @property
    def parameters(self) -> dict[str, float]:
        location, scale = self._placement()
        return {
            "area": self.area,
            "mean": self.mean,
            "mode": location + scale * self.family.mode(self.asymmetry),
            "variance": self.deviation**2,
            "sd": self.deviation,
            "skewness": self.family.moments(self.asymmetry)[2],
            **self.family.classical(self.area, location, scale, self.asymmetry),
        }

    def _placement(self) -> tuple[float, float]:
        mean, variance, _ = self.family.moments(self.asymmetry)
        scale = self.deviation / variance**0.5
        return self.mean - scale * mean, scale
