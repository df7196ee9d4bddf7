"""Graduation: analytic curves, smoothers, and surfaces over both spouses' ages."""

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
