"""One schedule and one curve or smoother, from the options to the tables of a `Fit`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...states.arrays import Flags, Floats
from ...states.halves import on_own_basis
from ...states.rate_rows import read_rates, split_layers
from ...states.space import MARITAL
from ...tables.errors import InputError, collect_warnings, warn
from ...tables.text.spans import OPEN, span_label
from .analytic import Estimate, fit_curve, is_proportion, predict
from .averages import fit_average
from .criteria import FitError, Z, berge_hoem_criteria, interval, residuals
from .curves import FAMILIES
from .functions import EVER, FUNCTIONS, convert_schedule, evaluate
from .request import Request
from .results import Fit
from .schedule import Schedule
from .splines import Smooth, fit_spline


def fit_schedule(schedule: Schedule, curve: str, request: Request) -> Fit:
    """The fit, or a `Fit` that holds only the reason why there is none."""
    settings: dict[str, Any] = {"observed": schedule.measures, "age_offset": schedule.offset}
    try:
        parts = (_analytic if curve in FAMILIES else _smoothed)(schedule, curve, request, settings)
    except FitError as error:
        parts = {"message": f"{schedule.place}: the {curve} fit failed: {error}"}
    return Fit(curve=curve, group=schedule.group, settings=settings, **parts)


def _analytic(
    schedule: Schedule, curve: str, request: Request, settings: dict[str, Any]
) -> dict[str, Any]:
    family = FAMILIES[curve]
    method, function = request.method_for(schedule), request.function_for(curve, schedule)
    binomial = method == "poisson" and schedule.measures == EVER
    settings |= {"method": "binomial" if binomial else method, "function": function}
    used = request.cells_for(schedule, method)
    if (used & ~schedule.closed).any():
        warn(f"{schedule.place}: the open age group has no centre, and is left out of the fit.")
    used &= schedule.closed
    estimate = fit_curve(
        schedule,
        used,
        family,
        function=function,
        method=method,
        fixed=request.fixed,
        standard_shape=request.standard_shape and family.standard is not None,
    )
    first, last = _span(schedule, used)
    settings["ages"] = span_label(first, last)
    below, above = estimate.curve.share_above(np.array([first - 0.5, last + 0.5]) + schedule.offset)
    if (outside := 1 - below + above) > 0.25:
        warn(
            f"{schedule.place}: {outside:.0%} of the {curve} curve lies outside the fitted ages, "
            "so its area and moments rest on the curve's form more than on the data."
        )
    fitted, errors = estimate.with_errors(lambda c: predict(c, function, schedule))
    fitted[~schedule.closed] = errors[~schedule.closed] = np.nan
    table = _table(schedule, fitted, errors, used)
    centres = (schedule.column("age_from") + schedule.column("age_to")) / 2 + schedule.offset
    table["exact_age"] = centres = np.where(schedule.closed, centres, np.nan)
    for name in (*FUNCTIONS, EVER):
        table[name] = np.where(
            schedule.closed, evaluate(estimate.curve, function, name, centres), np.nan
        )
    parameters = estimate.curve.parameters
    _, spread = estimate.with_errors(lambda c: np.array(list(c.parameters.values())))
    return {
        "criteria": _criteria(schedule, fitted, used, estimate.free, request),
        "_parameters": parameters,
        "_errors": dict(zip(parameters, spread.tolist(), strict=True)),
        "_intervals": _limits(
            parameters, spread, 1 if is_proportion(function, schedule) else np.inf
        ),
        "_table": table,
        "_rates": _curve_rates(schedule, estimate, request.output_ages),
        "_estimate": estimate,
    }


def _limits(
    parameters: dict[str, float], errors: Floats, most_area: float
) -> dict[str, tuple[float, float]]:
    """95% limits. An area and a spread are skewed estimates, so theirs are found in logarithms."""
    limits = {}
    for (name, value), error in zip(parameters.items(), errors.tolist(), strict=True):
        if name in ("mean", "mode"):
            limits[name] = (value - Z * error, value + Z * error)
        elif name in ("area", "variance", "sd"):
            factor, most = float(np.exp(Z * error / value)), most_area if name == "area" else np.inf
            limits[name] = (value / factor, min(value * factor, most))
    return limits


def _curve_rates(
    schedule: Schedule, estimate: Estimate, span: tuple[int, int] | None
) -> pd.DataFrame:
    """The intensity at exact age x, which is the centre of age x at the end of the year."""
    first, last = span or _span(schedule, schedule.closed)
    ages = np.arange(first, last + 1, dtype=float)
    rates, errors = estimate.with_errors(
        lambda curve: evaluate(curve, estimate.function, "intensity", ages)
    )
    frame = pd.DataFrame({"age": ages.astype(int).astype(str), "rate": rates})
    frame = frame.assign(**interval(rates, errors))
    kept = schedule.observed[~schedule.closed & schedule.seen]
    if kept.size and span is None and schedule.measures == "intensity":
        rest = pd.DataFrame({"age": [span_label(last + 1, OPEN)], "rate": kept})
        return pd.concat([frame, rest], ignore_index=True)
    return frame


def _smoothed(
    schedule: Schedule, curve: str, request: Request, settings: dict[str, Any]
) -> dict[str, Any]:
    if schedule.measures == EVER:
        raise InputError(
            f"{schedule.place}: {curve} smooths rates, and these are proportions ever married. "
            "Fit a curve such as coale-mcneil, or use `nuptia census`."
        )
    used = request.cells_for(schedule, "poisson")
    if curve == "p-spline":
        settings["method"] = "poisson" if schedule.counted else "quasi-poisson"
        smooth = fit_spline(schedule, used, smoothing=request.smoothing, spike=request.spike)
    else:
        smooth = fit_average(schedule, used, window=request.window, weights=request.weights)
    settings |= {"function": schedule.measures, "ages": span_label(*_span(schedule, used))}
    return {
        "criteria": _criteria(schedule, smooth.fitted, used, smooth.dimension, request),
        "_parameters": _moments(schedule, smooth)
        | smooth.parameters
        | {"effective_dimension": smooth.dimension},
        "_table": _table(schedule, smooth.fitted, smooth.fitted_errors, used),
        "_rates": _smooth_rates(schedule, smooth),
    }


def _moments(schedule: Schedule, smooth: Smooth) -> dict[str, float]:
    """Area, mean, mode and variance of a schedule by age alone, over its closed single ages."""
    closed = slice(None if schedule.closed.all() else -1)
    ages, rates = schedule.exact_ages[closed], smooth.rates[closed, 0]
    if schedule.has_duration or not rates.sum() > 0:
        return {}
    mean = float(np.average(ages, weights=rates))
    return {
        "area": float(rates.sum()),
        "mean": mean,
        "mode": float(ages[rates.argmax()]),
        "variance": float(np.average((ages - mean) ** 2, weights=rates)),
    }


def _smooth_rates(schedule: Schedule, smooth: Smooth) -> pd.DataFrame:
    """A row for each single year that the input covers or that people can reach."""
    rates, errors = smooth.rates, smooth.errors
    if schedule.measures == "density":
        density = rates[:, 0]
        if schedule.has_duration or not (schedule.closed.all() and density.sum() < 1):
            return pd.DataFrame()
        rates = convert_schedule(density, source="density", target="intensity")[:, None]
        errors = rates * np.nan
    reached = schedule.axis("age")[:, None] - schedule.axis("duration") >= schedule.entry_age
    reached[-1] |= not schedule.closed.all()
    rows, columns = np.nonzero((schedule.owner >= 0) | reached | (not schedule.has_duration))
    frame = pd.DataFrame({"age": np.array(schedule.axis_labels("age"))[rows]})
    if schedule.has_duration:
        frame["duration"] = np.array(schedule.axis_labels("duration"))[columns]
    rates, errors = rates[rows, columns], errors[rows, columns]
    frame = frame.assign(rate=rates, se=errors).dropna(subset="rate")
    if schedule.offset or schedule.completed_durations:
        frame = _at_the_end_of_the_year(frame, schedule)
    return frame.assign(**interval(frame["rate"].to_numpy(), frame["se"].to_numpy()))


def _at_the_end_of_the_year(rows: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """Rates at the event, converted as a projection would. Each keeps its relative error.

    Where the transition is not known, nothing is assumed of the ages beyond the table's.
    """
    name = str(schedule.group.get("transition", ""))
    fatal = name.startswith("death")
    source = {
        "file": rows.drop(columns="se").assign(transition="death_married" if fatal else "divorce"),
        "age_basis": "event" if schedule.offset else "end_of_year",
        "duration_basis": "event" if schedule.completed_durations else "end_of_year",
    }
    with collect_warnings():  # the input has had its own
        layers = split_layers(read_rates(source, MARITAL), MARITAL)
    layer = on_own_basis(replace(layers[0], fatal=fatal or not name))
    spans = {"age": layer.ages} | ({"duration": layer.durations} if "duration" in rows else {})
    labels = {key: [span_label(*span) for span in part.tolist()] for key, part in spans.items()}
    relative = (rows["se"] / rows["rate"]).fillna(rows["se"]).to_numpy()[layer.lines]
    return pd.DataFrame({**labels, "rate": layer.rates, "se": layer.rates * relative})


def _span(schedule: Schedule, cells: Flags) -> tuple[int, int]:
    first, last = schedule.column("age_from")[cells], schedule.column("age_to")[cells]
    return int(first.min()), int(last.max())


def _table(schedule: Schedule, fitted: Floats, errors: Floats, used: Flags) -> pd.DataFrame:
    counts = {"events": schedule.events, "exposure": schedule.exposure} if schedule.counted else {}
    return schedule.labels().assign(
        **counts,
        observed=schedule.observed,
        fitted=fitted,
        **interval(fitted, errors, top=1 if schedule.measures == EVER else np.inf),
        residual=residuals(schedule, fitted),
        used=used,
    )


def _criteria(
    schedule: Schedule, fitted: Floats, used: Flags, parameters: float, request: Request
) -> dict[str, float]:
    criteria = berge_hoem_criteria(schedule, fitted, request.central_ages)
    criteria["degrees_of_freedom"] = float(used.sum() - parameters)
    if schedule.counted:
        criteria["deviance"] = float(np.sum(residuals(schedule, fitted)[used] ** 2))
        criteria["aic"] = criteria["deviance"] + 2 * parameters
    return criteria
