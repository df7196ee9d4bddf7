"""Poisson P-splines over age, or over age and duration, for cells that may be grouped.

The log intensity of each single year is a tensor product of cubic B-splines whose coefficients
have their second differences penalised. A grouped cell expects the sum of its single years' events
(a composite link). The penalties are estimated by restricted likelihood, with the update of
Fellner and Schall. The constant is never penalised, so fitted and observed events have one total.
"""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, linalg, sparse

from ...states.arrays import Flags, Floats
from ...tables.errors import InputError
from ...tables.text.spans import OPEN
from .criteria import FitError, deviance_residuals
from .schedule import Schedule

_LIMITS = (1e-3, 1e7)
_RIDGE = 1e-4  # holds the slopes and levels that no cell determines


@dataclass(frozen=True, kw_only=True)
class Smooth:
    """Smoothed rates of the single years [ages, durations] and of the cells, with their errors."""

    rates: Floats
    errors: Floats
    fitted: Floats
    fitted_errors: Floats
    dimension: float
    parameters: dict[str, float]


def fit_spline(
    schedule: Schedule, used: Flags, *, smoothing: tuple[float, ...] | None, spike: bool
) -> Smooth:
    """Smooth the cells that are `used`. Rates without exposures get an estimated dispersion."""
    observed, exposure = schedule.observed[used], schedule.exposure[used]
    if used.sum() < 3 or not observed.any():
        raise FitError("it needs three cells and some events. Pool years or regions.")
    if not schedule.counted:
        exposure = exposure * 100 / observed.mean()  # so that the unit of the rates is immaterial
    design, penalties, ridge = _design(schedule, used, spike)
    names = [name for name, penalty in penalties.items() if penalty.any()]
    rough = np.array([penalties[name] for name in names]).reshape(len(names), len(ridge))
    if smoothing and (len(smoothing) > 2 or not all(0 < x < np.inf for x in smoothing)):
        raise InputError(
            "Give --smoothing one number above 0, or one for age and one for duration."
        )
    given = smoothing and {"age": smoothing[0], "duration": smoothing[-1]}
    weights = np.array([given[name] if given else 10.0 for name in names])

    shares = schedule.shares[np.flatnonzero(used)]
    reached = np.unique(shares.indices)
    model = _Model(design[reached], shares[:, reached], observed, exposure)
    coefficients = np.zeros(len(ridge))
    coefficients[0] = np.log(np.average(observed, weights=exposure))
    last = np.inf
    for _ in range(200):
        penalty = weights @ rough + ridge
        coefficients, inverse = model.solve(coefficients, penalty)
        shrunk = np.diag(inverse)
        dimension = float(len(penalty) - shrunk @ penalty)
        scale = 1.0
        if not schedule.counted:
            scale = model.deviance(coefficients) / max(len(observed) - dimension, 1)
        if given or abs(dimension - last) < 1e-3:
            break
        explained = rough @ (1 / np.maximum(penalty, _RIDGE) - shrunk)
        step = scale * explained / np.maximum(rough @ coefficients**2, 1e-300)
        weights, last = np.clip(weights * np.clip(step, 0.05, 20), *_LIMITS), dimension

    rates = np.exp(np.minimum(design @ coefficients, 50))
    slopes = design * rates[:, None]

    def errors(rows: Floats) -> Floats:
        return np.asarray(np.sqrt(scale * np.maximum(((rows @ inverse) * rows).sum(axis=1), 0)))

    chosen = {f"smoothing_{name}": float(x) for name, x in zip(names, weights, strict=True)}
    return Smooth(
        rates=rates.reshape(schedule.owner.shape),
        errors=errors(slopes).reshape(schedule.owner.shape),
        fitted=schedule.shares @ rates,
        fitted_errors=errors(np.asarray(schedule.shares @ slopes)),
        dimension=dimension,
        parameters=chosen,
    )


@dataclass(frozen=True)
class _Model:
    design: Floats
    shares: sparse.csr_array
    observed: Floats
    exposure: Floats

    def rates(self, coefficients: Floats) -> Floats:
        return np.asarray(np.exp(np.clip(self.design @ coefficients, -200, 50)))

    def deviance(self, coefficients: Floats) -> float:
        fitted = self.shares @ self.rates(coefficients)
        return float(np.sum(deviance_residuals(self.observed, fitted, self.exposure) ** 2))

    def solve(self, coefficients: Floats, penalty: Floats) -> tuple[Floats, Floats]:
        """Penalised Fisher scoring: the coefficients, and the inverse of their information."""
        cost = self.deviance(coefficients) + penalty @ coefficients**2
        for _ in range(500):
            rates = self.rates(coefficients)
            fitted = self.shares @ rates
            root = np.sqrt(self.exposure / fitted)
            slopes = (self.shares @ (self.design * rates[:, None])) * root[:, None]
            score = slopes.T @ (root * (self.observed - fitted)) - penalty * coefficients
            try:
                factor = linalg.cho_factor(slopes.T @ slopes + np.diag(penalty))
            except linalg.LinAlgError:
                break
            step = linalg.cho_solve(factor, score)
            if step @ score < 1e-6:
                coefficients = coefficients + step
                total = self.exposure @ (self.shares @ self.rates(coefficients))
                coefficients[0] += np.log(self.exposure @ self.observed / total)
                return coefficients, linalg.cho_solve(factor, np.eye(len(penalty)))
            for length in 0.5 ** np.arange(30):
                trial = coefficients + length * step
                if (reached := self.deviance(trial) + penalty @ trial**2) < cost:
                    break
            coefficients, cost = trial, reached
        raise FitError("the search did not settle. Give a larger --smoothing, or narrow --ages.")


def _design(
    schedule: Schedule, used: Flags, spike: bool
) -> tuple[Floats, dict[str, Floats], Floats]:
    """The basis [single years, terms] with the constant first, and the diagonal penalties."""
    ages, durations = schedule.axis("age"), schedule.axis("duration")
    by_age, age_penalty = _basis(ages.astype(float), 2.0 if durations.size == 1 else 3.0, 40)
    # Intensities change fastest in the first years of a status, so the knots are closest there.
    by_duration, duration_penalty = _basis(np.sqrt(np.maximum(durations, 0)), 0.6, 12)
    blocks = [np.kron(by_age, by_duration)]
    age = [np.repeat(age_penalty, len(duration_penalty))]
    duration = [np.tile(duration_penalty, len(age_penalty))]

    def apart(terms: Floats, penalty: Floats) -> None:
        blocks.append(terms)
        age.append(penalty)
        duration.append(0 * penalty)

    every_age, every_duration = np.meshgrid(ages, durations, indexing="ij")
    for name, years in (("age", every_age.ravel()), ("duration", every_duration.ravel())):
        ends = schedule.column(f"{name}_to")[used]
        if years.min() == years.max():
            continue
        if spike and (ends == 0).any():
            terms, penalty = np.ones((len(years), 1)), np.zeros(1)
            if name == "duration":
                terms, penalty = np.repeat(by_age, durations.size, axis=0), age_penalty
            apart(terms * (years == 0)[:, None], penalty)
        if (ends == OPEN).any():
            apart((years == years.max())[:, None].astype(float), np.zeros(1))
    design = np.hstack(blocks)
    ridge = np.full(design.shape[1], _RIDGE)
    ridge[0] = 0
    return design, {"age": np.concatenate(age), "duration": np.concatenate(duration)}, ridge


def _basis(points: Floats, spacing: float, most: int) -> tuple[Floats, Floats]:
    """Cubic B-splines, turned so that the penalty is diagonal: a constant, a line, then waves."""
    if len(points) == 1:
        return np.ones((1, 1)), np.zeros(1)
    segments = int(np.clip(np.ceil(np.ptp(points) / spacing), 1, most))
    position = (points - points[0]) / np.ptp(points) * segments
    knots = np.arange(-3.0, segments + 4)
    splines = interpolate.BSpline.design_matrix(position, knots, 3, extrapolate=True).toarray()
    differences = np.diff(np.eye(segments + 3), 2, axis=0)
    penalty, turn = np.linalg.eigh(differences.T @ differences)
    line = np.linspace(-1, 1, segments + 3)
    turn[:, 0], turn[:, 1] = 1 / np.sqrt(segments + 3), line / np.linalg.norm(line)
    penalty[:2] = 0
    # Scaled so that the first column is 1 everywhere.
    return splines @ turn * np.sqrt(segments + 3), penalty * (segments + 3)
