"""Analytic curves for many years or cohorts of one schedule, and trends in their parameters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ...states.arrays import Flags, Floats, Ints
from ...tables.errors import collect_warnings
from ...tables.text.spans import OPEN
from ..checks import age_range, check_choice
from ..graduation import Curve, graduate
from ..graduation.functions import evaluate
from .surface import RatesByYear, UnsuitedError
from .trends import linear_trend

PARAMETERS = ["area", "mean", "variance", "skewness"]


@dataclass(frozen=True)
class CurveChoice:
    """Which curve, whether it describes the `intensity` or the `density`, and over which ages."""

    name: str
    function: str
    ages: str | None

    def __post_init__(self) -> None:
        check_choice("curve", self.name, ("hadwiger", "hadwiger-3", "gamma", "coale-mcneil"))
        check_choice("function", self.function, ("intensity", "density"))
        if self.ages is not None:
            age_range("ages", self.ages)

    def covers(self, surface: RatesByYear) -> Flags:
        """The cells that the curve stands for."""
        if surface.obstacle:
            raise UnsuitedError(surface.obstacle)
        first, last = (0, OPEN) if self.ages is None else age_range("ages", self.ages)
        inside = (surface.ages >= first) & (surface.cells["age_to"].to_numpy() <= last)
        if not (surface.rates[inside & surface.closed] > 0).any():
            raise UnsuitedError("there are no rates above 0 at the ages to fit")
        return np.asarray(inside & surface.closed)

    def fit(
        self, surface: RatesByYear, keys: Ints, rates: Floats, weights: Floats
    ) -> tuple[pd.DataFrame, list[str]]:
        """Fit each column of `rates`: the parameters by key, and why any of the fits failed."""
        cell, column = np.nonzero((weights > 0) & self.covers(surface)[:, None])
        if not len(cell):
            return pd.DataFrame(columns=PARAMETERS, dtype=float), ["nothing is observed"]
        labels = np.array(surface.age_labels)
        table = pd.DataFrame(
            {"year": keys[column], "age": labels[cell], "rate": rates[cell, column]}
        )
        if surface.counted:
            table["exposure"] = weights[cell, column]
        with collect_warnings():  # failures are reported once, by the caller
            fits = graduate(table, curve=self.name, function=self.function).fits
        good = {fit.group["year"]: fit.parameters for fit in fits if fit.converged}
        parameters = pd.DataFrame(list(good.values()), list(good), PARAMETERS, dtype=float)
        reasons = [fit.message.split("failed: ")[-1] for fit in fits if not fit.converged]
        return parameters.sort_index(), [reason.split(". ")[0] for reason in reasons]

    def rates(self, surface: RatesByYear, parameters: pd.DataFrame) -> Floats:
        """(cells, rows of `parameters`): the mean intensity in each cell; NaN outside the curve."""
        covered = self.covers(surface)
        first = surface.ages[covered]
        widths = surface.cells["age_to"].to_numpy()[covered] - first + 1
        ages = np.concatenate([np.arange(a, a + n) for a, n in zip(first, widths, strict=True)])
        rates = np.full((len(covered), len(parameters)), np.nan)
        for column, values in enumerate(parameters[PARAMETERS].to_numpy()):
            curve = Curve.of(self.name, dict(zip(PARAMETERS, values, strict=True)))
            heights = evaluate(curve, self.function, "intensity", ages.astype(float))
            rates[covered, column] = np.add.reduceat(heights, np.cumsum(widths) - widths) / widths
        return rates

    def trend(
        self, parameters: pd.DataFrame, past: Floats, at: Floats, degree: int
    ) -> pd.DataFrame:
        """Polynomial trends, on scales that keep the curve possible.

        They run in the mean, the log variance and the log area (its logit for a density, whose
        area is a proportion). The skewness follows its trend within the range seen.
        """
        area, mean, variance, skewness = parameters[PARAMETERS].to_numpy().T
        share = self.function == "density"
        level = logit(np.minimum(area, 0.9999)) if share else np.log(area)
        values = np.array([level, mean, np.log(variance), skewness])
        ahead = linear_trend(values, np.ones(values.shape), past, at, degree)
        return pd.DataFrame(
            {
                "area": expit(ahead[0]) if share else np.exp(np.clip(ahead[0], -50, 50)),
                "mean": ahead[1],
                "variance": np.exp(np.clip(ahead[2], -50, 50)),
                "skewness": np.clip(ahead[3], skewness.min(), skewness.max()),
            }
        )
