"""Future rates from past ones, by period and by cohort (Mønnesland and Hoem 1976, sections 4-6)."""

from .completion import Completion, complete_cohorts
from .methods import forecast
from .result import Forecast
from .translation import to_cohort, to_period, translate_moments

__all__ = [
    "Completion",
    "Forecast",
    "complete_cohorts",
    "forecast",
    "to_cohort",
    "to_period",
    "translate_moments",
]
