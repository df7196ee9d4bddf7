"""Future rates from past ones, by period and by cohort (Mønnesland and Hoem 1976, sections 4-6).

Takes a rates table with years, and gives a `Forecast` or a `Completion`. Read `history` and
`surface` for the input, then `methods` and `result`. `extrapolation` rests on `trends` and
`curves`, and `stochastic` on `lee_carter` and its `factor`. `completion` finishes cohorts, and
`translation` turns periods into cohorts and back.
"""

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
