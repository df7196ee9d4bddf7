"""What a graduation gives back."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...states.arrays import Floats
from ...states.schemas import rates_schema
from ...states.space import SEXES
from ...tables.display import Summarised, Summary
from ...tables.errors import InputError, warn
from ..checks import check_choice
from .analytic import Estimate
from .criteria import FitError
from .functions import EVER, FUNCTIONS, evaluate
from .schedule import Group

COMPARED = ("squares_central", "squares_all", "chi_square")
_SHOWN = (
    *("area", "mean", "mode", "variance", "effective_dimension", "r_squared"),
    *(*COMPARED, "aic", "degrees_of_freedom"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Attempt(Summarised):
    """One attempt on one group. If it failed, `message` says why and its numbers raise `FitError`.

    `settings` says how it was fitted, and `criteria` how well.
    """

    curve: str
    group: Group
    settings: dict[str, Any]
    message: str = ""
    criteria: dict[str, float] = field(default_factory=dict)
    _parameters: dict[str, float] = field(default_factory=dict)
    _errors: dict[str, float] = field(default_factory=dict)
    _intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    _table: pd.DataFrame = field(default_factory=pd.DataFrame)
    _rates: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def converged(self) -> bool:
        return not self.message

    def check(self) -> None:
        if self.message:
            raise FitError(self.message)

    @property
    def parameters(self) -> dict[str, float]:
        self.check()
        return dict(self._parameters)

    @property
    def standard_errors(self) -> dict[str, float]:
        self.check()
        return dict(self._errors)

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% limits of a curve's area, mean, mode, variance and standard deviation."""
        self.check()
        return dict(self._intervals)

    @property
    def table(self) -> pd.DataFrame:
        """The input's cells with `observed`, `fitted`, its `se`, `residual` and `used`."""
        self.check()
        return self._table.copy()

    @property
    def rates(self) -> pd.DataFrame:
        """Graduated intensities by single year of age at the end of the year."""
        self.check()
        if self._rates.empty or self._rates["rate"].isna().any():
            raise InputError(
                "This fit gives no intensities: its density marries more than everyone, or its "
                "values are not rates. Fit events and exposures of the unmarried instead."
            )
        return self._rates.copy()

    @property
    def margins(self) -> pd.DataFrame:
        raise InputError(f"A {self.curve} fit has no margins. Only a surface has.")

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON. A failed fit has None for its numbers."""
        numbers = {
            "parameters": self._parameters,
            "standard_errors": self._errors,
            "criteria": self.criteria,
        }
        return {
            "curve": self.curve,
            "group": self.group,
            "converged": self.converged,
            "message": self.message or None,
            **self.settings,
            **{
                name: {key: x if np.isfinite(x) else None for key, x in values.items()}
                if self.converged
                else None
                for name, values in numbers.items()
            },
            "intervals": self._intervals if self.converged else None,
        }

    def _summary(self) -> Summary:
        title = ", ".join(
            [self.curve, *(f"{k} {v}" for k, v in (self.group | self.settings).items())]
        )
        if self.message:
            return Summary(title, [self.message])
        digits = 10 if "a1" in self._parameters else 6  # a surface's terms nearly cancel
        errors = {name: f"{x:.3g}" for name, x in self._errors.items()}
        limits = {name: f"{a:.5g} to {b:.5g}" for name, (a, b) in self._intervals.items()}
        rows = [
            [name, f"{x:.{digits}g}", errors.get(name, ""), limits.get(name, "")]
            for name, x in self._parameters.items()
        ]
        criteria = ", ".join(f"{name} {x:.6g}" for name, x in self.criteria.items())
        return Summary(title, [criteria], ["", "Value", "Standard error", "95% limits"], rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(Attempt):
    """A curve or a smoother fitted to one schedule."""

    _estimate: Estimate | None = None

    def at(self, ages: ArrayLike, *, function: str = "intensity") -> Floats:
        """A curve's `intensity`, `density`, `conditional` or `ever_married` at exact ages."""
        self.check()
        check_choice("function", function, (*FUNCTIONS, EVER))
        if self._estimate is None:
            raise InputError(f"A {self.curve} has values only at whole ages. Use `rates`.")
        exact = np.asarray(ages, dtype=float)
        return evaluate(self._estimate.curve, self._estimate.function, function, exact)


Kind = TypeVar("Kind", bound=Attempt)


@dataclass(frozen=True, repr=False)
class Graduation(Summarised, Generic[Kind]):
    """Every fit of one call: one for each group and curve."""

    fits: tuple[Kind, ...]

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in self.fits)

    @property
    def fit(self) -> Kind:
        """The only fit."""
        if len(self.fits) > 1:
            raise InputError(f"There are {len(self.fits)} fits. Use `fits` or `summary`.")
        return self.fits[0]

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of the only fit."""
        return self.fit.parameters

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each fit: parameters with `_se`, `_lower` and `_upper`, and criteria.

        A failed fit's numbers are blank. With several curves, each of Berge and Hoem's criteria
        is also given as a `_percent` of the same criterion for the first curve.
        """
        rows = []
        first: Attempt = self.fits[0]
        for fit in self.fits:
            first = fit if fit.curve == self.fits[0].curve else first
            row: dict[str, Any] = {"curve": fit.curve, "converged": fit.converged}
            row |= fit._parameters | {f"{name}_se": x for name, x in fit._errors.items()}
            for name, (lower, upper) in fit._intervals.items():
                row |= {f"{name}_lower": lower, f"{name}_upper": upper}
            row |= fit.criteria
            if len(self._curves) > 1:
                row |= {
                    f"{name}_percent": 100 * fit.criteria[name] / first.criteria[name]
                    for name in COMPARED
                    if name in fit.criteria and first.criteria.get(name)
                }
            rows.append(pd.DataFrame([row | {"message": fit.message}]))
        return self._stacked(list(self.fits), rows)

    @property
    def table(self) -> pd.DataFrame:
        """Observed and fitted values of the fits that converged."""
        fits = [fit for fit in self.fits if fit.converged] or list(self.fits)
        return self._stacked(fits, [fit.table.assign(curve=fit.curve) for fit in fits])

    @property
    def margins(self) -> pd.DataFrame:
        """The one-sex margins of the surfaces that converged."""
        fits = [fit for fit in self.fits if fit.converged] or list(self.fits)
        return self._stacked(fits, [fit.margins.assign(curve=fit.curve) for fit in fits])

    def rates(self, *, transition: str | None = None, sex: str | None = None) -> pd.DataFrame:
        """A rates table for a projection. `transition` and `sex` fill in what the input lacks.

        Every fit must have converged, since a projection would take a missing schedule for 0.
        """
        if len(self._curves) > 1:
            raise InputError("A rates table holds one curve. Choose one, and graduate again.")
        frame = self._stacked(list(self.fits), [fit.rates for fit in self.fits])
        if transition is None and "transition" not in frame:
            warn("The rates are written as first_marriage. Name another with --transition.")
            transition = "first_marriage"
        transitions = next(c.labels for c in rates_schema().columns if c.name == "transition")
        for name, value, known in (("transition", transition, transitions), ("sex", sex, SEXES)):
            if value is not None:
                check_choice(name, value, known)
                if name in frame and not frame[name].isin([value, ""]).all():
                    raise InputError(
                        f"The table has another {name} than '{value}'. Drop --{name}, or pick "
                        "rows with the table option `select`."
                    )
                frame[name] = value
        if "duration" in frame:
            frame["duration"] = frame["duration"].fillna("")
        front = [n for n in ("year", "sex", "transition", "age", "duration", "rate") if n in frame]
        return frame[front + [name for name in frame.columns if name not in front]]

    def _summary(self) -> Summary:
        """One fit in full, or a line for each of several."""
        if len(self.fits) == 1:
            return self.fit._summary()
        frame = self.summary
        labels = list(frame.columns[: list(frame.columns).index("converged") + 1])
        text = frame[labels].astype("string").fillna("")
        for name in (name for name in _SHOWN if name in frame):
            text[name] = frame[name].map("{:.5g}".format, na_action="ignore").fillna("")
        return Summary("Graduation", (), list(text.columns), text.to_numpy().tolist(), len(labels))

    @property
    def _curves(self) -> set[str]:
        return {fit.curve for fit in self.fits}

    def _stacked(self, fits: list[Kind], frames: list[pd.DataFrame]) -> pd.DataFrame:
        groups = pd.DataFrame([fit.group for fit in fits], index=range(len(fits)), dtype=object)
        for name in groups.columns:
            numeric = name in ("year", "cohort")
            groups[name] = groups[name].astype("Int64") if numeric else groups[name].fillna("")
        groups = groups.loc[groups.index.repeat([len(frame) for frame in frames])]
        stacked = pd.concat(frames, ignore_index=True)
        return pd.concat([groups.reset_index(drop=True), stacked], axis=1)
