"""Graduation: analytic curves, smoothers, and surfaces over both spouses' ages."""

from .api import graduate
from .criteria import FitError
from .curves import Curve
from .functions import convert_schedule
from .results import Fit, Graduation

__all__ = ["Curve", "Fit", "FitError", "Graduation", "convert_schedule", "graduate"]
