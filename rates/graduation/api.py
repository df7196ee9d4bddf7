"""Graduating every schedule of a table."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...states.reading import Source
from ...tables.errors import warn
from ..checks import age_range, check_choice
from .fitting import fit_schedule
from .reading import read_schedules
from .request import SMOOTHERS, Request
from .results import Fit, Graduation


def graduate(
    source: Source,
    *,
    curve: str | Sequence[str] = "hadwiger",
    method: str | None = None,
    function: str | None = None,
    observed: str = "intensity",
    ages: str | None = None,
    age_basis: str | None = None,
    by: str | Sequence[str] = (),
    standard_shape: bool = False,
    fixed: Mapping[str, float] | None = None,
    central_ages: str = "20-30",
    output_ages: str | None = None,
    smoothing: float | Sequence[float] | None = None,
    spike: bool = True,
    entry_age: int = 15,
    window: int | None = None,
    weights: str | Sequence[float] | None = None,
) -> Graduation[Fit]:
    """Fit a curve or a smoother to each schedule of a table.

    The table has `age` with `events` and `exposure`, with `rate`, or with two of `ever`, `never`
    and `total` (persons ever and never married). Each `region`, `cohort`, `year`, `sex` and
    `transition`, and each value of the columns `by`, is fitted apart. A fit that fails gives a
    warning, has `converged` false, and raises `FitError` when asked for a number.

    Args:
        curve: `hadwiger`, `hadwiger-3` (with no shift of age), `gamma`, `coale-mcneil`,
            `coale-risk`, `p-spline` or `moving-average`; several, to compare them.
        method: `poisson` (the default with counts; binomial for proportions), `chi-square` or
            `least-squares`.
        function: what the curve describes: `intensity`, `density` or `conditional`. By default it
            describes the rates as given.
        observed: `density` if the rates' denominator is everyone of the age, married or not.
        ages: those to fit: a range, `all`, or `berge-hoem`, which is the default for chi-square.
        age_basis: `end_of_year` centres age x on exact age x, and `event` on x + 0.5. Proportions
            are always centred on x + 0.5.
        standard_shape: hold Coale's shape in `coale-mcneil` or `coale-risk`.
        fixed: values at which to hold a curve's `area`, `mean` or `variance`.
        central_ages: the ages of the first of Berge and Hoem's criteria.
        output_ages: the ages of a curve's rates table; by default those of the input.
        smoothing: a P-spline's penalty, or one for age and one for duration; by default estimated.
        spike: whether a P-spline gives duration 0 and age 0 levels of their own.
        entry_age: the lowest age less duration that a grouped cell can hold.
        window: a moving average's odd number of ages; by default cross-validated.
        weights: a moving average's `henderson` (the default), `binomial`, `equal`, or numbers.
    """
    check_choice("kind of observed rate", observed, ("intensity", "density"))
    if age_basis is not None:
        check_choice("age basis", age_basis, ("end_of_year", "event"))
    request = Request(
        curves=(curve,) if isinstance(curve, str) else tuple(dict.fromkeys(curve)),
        method=method,
        function=function,
        ages=ages,
        central_ages=age_range("central ages", central_ages),
        output_ages=None if output_ages is None else age_range("output ages", output_ages),
        standard_shape=standard_shape,
        fixed=fixed or {},
        smoothing=None if smoothing is None else tuple(np.atleast_1d(smoothing).tolist()),
        spike=spike,
        window=window,
        weights=weights,
    )
    schedules = read_schedules(
        source,
        by=[by] if isinstance(by, str) else by,
        measures=observed,
        age_basis=age_basis,
        keep_duration=set(request.curves) <= set(SMOOTHERS),
        entry_age=entry_age,
    )
    fits = [fit_schedule(one, name, request) for one in schedules for name in request.curves]
    for fit in fits:
        if not fit.converged:
            warn(fit.message)
    return Graduation(tuple(fits))
