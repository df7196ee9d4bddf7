"""Moving averages along age (Mønnesland 1976, section 5)."""

from collections.abc import Sequence

import numpy as np

from ...states.arrays import Flags, Floats
from ...tables.errors import InputError
from ..checks import check_choice
from .criteria import FitError
from .schedule import Schedule
from .splines import Smooth

WEIGHTS = ("henderson", "binomial", "equal")


def fit_average(
    schedule: Schedule, used: Flags, *, window: int | None, weights: str | Sequence[float] | None
) -> Smooth:
    """Average each duration's rates over neighbouring ages. An open group keeps its rate.

    Without a `window`, that from 5 to 15 is taken which best predicts each rate from the others.
    """
    kernels = _kernels(window, "henderson" if weights is None else weights)
    closed = schedule.closed
    if (schedule.column("age_from") != schedule.column("age_to"))[closed].any():
        raise InputError(
            f"{schedule.place}: a moving average needs single years of age. "
            "Use --curve p-spline, which accepts groups."
        )
    if (used & closed).sum() < 3:
        raise FitError("it needs rates at three ages. Pool years or regions.")
    observed = np.where(used, schedule.observed, 0)
    degree = 2 if weights is None or (isinstance(weights, str) and weights == "henderson") else 0

    def left_out(matrix: Floats) -> Floats:
        leverage = np.minimum(np.diag(matrix), 1 - 1e-6)
        return np.asarray((observed - matrix @ observed) / (1 - leverage) * used)

    matrices = [_matrix(schedule, used, kernel, degree) for kernel in kernels]
    best = int(np.argmin([np.nansum(left_out(matrix) ** 2) for matrix in matrices]))
    matrix = matrices[best]
    fitted = np.maximum(matrix @ observed, 0)
    variance = schedule.variance(fitted) if schedule.counted else left_out(matrix) ** 2
    errors = np.sqrt(matrix**2 @ np.nan_to_num(variance))
    held = schedule.owner >= 0
    return Smooth(
        rates=np.where(held, fitted[schedule.owner], np.nan),
        errors=np.where(held, errors[schedule.owner], np.nan),
        fitted=fitted,
        fitted_errors=errors,
        dimension=float(np.diag(matrix)[used].sum()),
        parameters={"window": len(kernels[best])},
    )


def _kernels(window: int | None, weights: str | Sequence[float]) -> list[Floats]:
    if not isinstance(weights, str):
        kernel = np.asarray(weights, dtype=float)
        if (
            len(kernel) % 2 == 0
            or window not in (None, len(kernel))
            or not 0 < kernel.sum() < np.inf
        ):
            raise InputError(
                "Give an odd number of weights with a sum above 0, and no other --window."
            )
        return [kernel]
    check_choice("kind of weights", weights, WEIGHTS)
    least = 5 if weights == "henderson" else 3
    if window is not None and (window % 2 == 0 or not least <= window <= 101):
        raise InputError(f"The window is {window}. Give an odd number from {least} to 101.")
    return [_kernel(weights, size) for size in ([window] if window else range(5, 17, 2))]


def _kernel(name: str, size: int) -> Floats:
    """Henderson's weights are those of a parabola fitted with the kernel given here."""
    half = size // 2
    if name == "henderson":
        lags = np.arange(-half, half + 1.0)
        return np.asarray(np.prod([(half + k) ** 2 - lags**2 for k in (1, 2, 3)], axis=0))
    return np.asarray(np.poly(-np.ones(size - 1))) if name == "binomial" else np.ones(size)


def _matrix(schedule: Schedule, used: Flags, kernel: Floats, degree: int) -> Floats:
    """[cells, cells]: the weight of each rate in each average; NaN where there is no rate near.

    At the ends and at gaps the same local fit is made to the ages that there are.
    """
    ages, durations = schedule.column("age_from").astype(int), schedule.column("duration_from")
    matrix, half, closed = np.zeros((len(ages), len(ages))), len(kernel) // 2, schedule.closed
    for cell in range(len(ages)):
        lags = ages - ages[cell]
        near = used & closed & (durations == durations[cell]) & (np.abs(lags) <= half)
        weights = kernel[lags[near] + half]
        if not closed[cell]:
            matrix[cell, cell] = 1 if used[cell] else np.nan
        elif not weights.sum() > 0:
            matrix[cell, cell] = np.nan
        else:
            powers = np.vander(lags[near], degree + 1 if near.sum() > degree else 1, True)
            weighted = powers.T * weights / weights.sum()
            matrix[cell, near] = np.linalg.solve(weighted @ powers, weighted)[0]
    return matrix
