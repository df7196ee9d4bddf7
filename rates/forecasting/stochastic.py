"""Lee-Carter for the schedules of a rates table. Those of one transition are fitted together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...states.arrays import Flags, Floats, Ints
from ...tables.errors import InputError, warn
from .extrapolation import ForecastOptions
from .lee_carter import LeeCarter, lee_carter
from .surface import RatesByYear, UnsuitedError


@dataclass(frozen=True)
class _Fitted:
    """The model of a schedule's family, the same unsmoothed, and the schedule's place in them."""

    model: LeeCarter
    plain: LeeCarter
    index: int


@dataclass
class Families:
    """A family is the schedules of one transition, or of all deaths, that share cells and years."""

    plan: ForecastOptions
    walks: list[pd.DataFrame] = field(default_factory=list)
    _fitted: dict[RatesByYear, _Fitted] = field(default_factory=dict)
    _obstacles: dict[RatesByYear, str] = field(default_factory=dict)

    def fit(self, surfaces: Sequence[RatesByYear], *, coherent: bool) -> None:
        families = defaultdict(list)
        for surface in surfaces:
            if not surface.cells["age_from"].is_unique:
                self._obstacles[surface] = "Lee-Carter takes no durations. Use --method trend"
            elif not self._modelled(surface).any():
                self._obstacles[surface] = "there are no rates above 0"
            else:
                years = surface.years[self._years(surface)]
                shape = (surface.cells.to_numpy().tobytes(), years.tobytes(), surface.counted)
                name = "death" if surface.fatal else surface.labels["transition"] or "rates"
                families[name, shape].append(surface)
        for (name, _), family in families.items():
            if coherent and len(family) == 1:
                warn(
                    f"{family[0].place}: no other sex or region has rates for the same ages and "
                    "years, so --coherent does nothing here."
                )
            try:
                self._fit_family(name, family, coherent)
            except InputError as error:
                self._obstacles |= dict.fromkeys(family, str(error).rstrip("."))

    def extrapolate(self, surface: RatesByYear, years: Ints) -> tuple[Floats, pd.DataFrame]:
        """(cells, years) rates, and the parameters."""
        if surface not in self._fitted:
            raise UnsuitedError(self._obstacles[surface])
        fitted = self._fitted[surface]
        model, last = fitted.model, int(surface.years[-1])
        logs = model.log_rates(last + 10 * self.plan.clock(years, last))[fitted.index]
        nearest = np.abs(years[years <= last, None] - model.years).argmin(axis=1)
        logs[:, years <= last] = model.fitted[fitted.index][:, nearest]
        rates = np.exp(np.minimum(logs, 700)) * self._modelled(surface)[:, None]
        return rates, _parameters(fitted, surface.age_labels)

    def _fit_family(self, name: str, family: list[RatesByYear], coherent: bool) -> None:
        first = family[0]
        rates = np.array([each.rates[:, self._years(each)] for each in family])
        weights = np.array([each.weights[:, self._years(each)] for each in family])
        modelled = np.array([self._modelled(each) for each in family])
        rates[~modelled] = np.nan
        exposure = weights if first.counted else None
        years = first.years[self._years(first)].astype(float)
        model, plain = (
            lee_carter(rates, years, first.ages, exposure, coherent=coherent, smooth=smooth)
            for smooth in (True, False)
        )
        loadings = tuple(x._replace(step=x.step * modelled) for x in model.loadings)
        populations = [each.labels for each in family]
        self.walks.append(
            replace(model, loadings=loadings).walks(name, populations, first.age_labels)
        )
        self._fitted |= {each: _Fitted(model, plain, i) for i, each in enumerate(family)}

    def _years(self, surface: RatesByYear) -> Flags:
        return np.asarray(self.plan.recent(surface.years) & surface.weights.any(axis=0))

    def _modelled(self, surface: RatesByYear) -> Flags:
        """Anyone can die, but an age with no births or marriages keeps its rate of 0."""
        events = (surface.rates * surface.weights)[:, self._years(surface)]
        return np.asarray((events > 0).any(axis=1) | (surface.fatal and (events > 0).any()))


def _parameters(fitted: _Fitted, ages: list[str]) -> pd.DataFrame:
    by_age, by_year = {"age": ages}, {"year": fitted.model.years.astype(int)}
    axes: dict[str, dict[str, list[str]] | dict[str, Ints]]
    axes = {"a": by_age, "b": by_age, "k": by_year, "drift": {}, "sigma": {}}
    if fitted.model.own_b.any():
        axes |= {"own_b": by_age, "own_k": by_year, "persistence": {}}
    parts = []
    for name, axis in axes.items():
        value, smoothed = (
            np.atleast_1d(getattr(model, name)[fitted.index])
            for model in (fitted.plain, fitted.model)
        )
        parts.append(
            pd.DataFrame({"parameter": name, **axis, "value": value, "smoothed": smoothed})
        )
    return pd.concat(parts).astype({"year": "Int64"})
