"""Graduation: analytic curves, smoothers, and surfaces over both spouses' ages.

Takes ragged rates or counts, and gives a `Graduation` with a `Fit` for each schedule. Read `api`
and its `request`, then `reading` (with `observations`), `schedule`, `fitting` and `results`. A fit
is `analytic` (with `curves` and `functions`), `splines` or `averages`, and is judged by `criteria`.
For two ages, read `surfaces`, `pairs`, `forms` and `surface_fit`.
"""

from .api import graduate
from .criteria import FitError
from .curves import Curve
from .functions import convert_schedule
from .results import Fit, Graduation
from .surfaces import Surface, graduate_surface

__all__ = [
    "Curve",
    "Fit",
    "FitError",
    "Graduation",
    "Surface",
    "convert_schedule",
    "graduate",
    "graduate_surface",
]
