"""The options of a graduation, checked once before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...states.arrays import Flags
from ...tables.errors import InputError, warn
from ...tables.text.spans import OPEN
from ..checks import age_range, check_choice
from .analytic import FIXABLE, is_proportion
from .criteria import METHODS, FitError
from .curves import FAMILIES
from .functions import EVER, FUNCTIONS
from .schedule import Schedule

SMOOTHERS = ("p-spline", "moving-average")


@dataclass(frozen=True, kw_only=True)
class Request:
    """See `graduate` for the meaning of each."""

    curves: tuple[str, ...]
    method: str | None
    function: str | None
    ages: str | None
    central_ages: tuple[int, int]
    output_ages: tuple[int, int] | None
    standard_shape: bool
    fixed: Mapping[str, float]
    smoothing: tuple[float, ...] | None
    spike: bool
    window: int | None
    weights: str | Sequence[float] | None

    def __post_init__(self) -> None:
        if not self.curves:
            raise InputError("Name a curve to fit, such as hadwiger.")
        for curve in self.curves:
            check_choice("curve", curve, (*FAMILIES, *SMOOTHERS))
        if self.method is not None:
            check_choice("method", self.method, METHODS)
        if self.function is not None:
            check_choice("function", self.function, FUNCTIONS)
        if self.ages not in (None, "all", "berge-hoem"):
            age_range("ages", str(self.ages))
        if self.output_ages and self.output_ages[1] == OPEN:
            raise InputError("The output ages need an end. Write them like 15-60.")
        for name, value in self.fixed.items():
            check_choice("parameter to fix named", name, FIXABLE)
            if not 0 < value < np.inf:
                raise InputError(f"The fixed {name} is {value}. Give a number above 0.")
        for option, given, curves in (
            ("method", self.method, tuple(FAMILIES)),
            ("function", self.function, tuple(FAMILIES)),
            ("fix", self.fixed or None, tuple(FAMILIES)),
            ("output-ages", self.output_ages, tuple(FAMILIES)),
            ("standard-shape", self.standard_shape or None, ("coale-mcneil", "coale-risk")),
            ("smoothing", self.smoothing, ("p-spline",)),
            ("no-spike", not self.spike or None, ("p-spline",)),
            ("window", self.window, ("moving-average",)),
            ("weights", self.weights, ("moving-average",)),
        ):
            if given is not None and not set(curves) & set(self.curves):
                raise InputError(f"--{option} applies only to {', '.join(curves)}. Drop it.")

    def method_for(self, schedule: Schedule) -> str:
        method = self.method or ("poisson" if schedule.counted else "least-squares")
        if method != "least-squares" and not schedule.counted:
            raise InputError(
                f"{schedule.place}: the method {method} needs counts. Add the columns `events` "
                "and `exposure`, or use least-squares."
            )
        return method

    def function_for(self, curve: str, schedule: Schedule) -> str:
        """By default a curve describes the rates as given, or the density behind proportions."""
        own = "density" if schedule.measures == EVER else schedule.measures
        function = self.function or ("conditional" if curve == "coale-risk" else own)
        if (function == "conditional") != (curve == "coale-risk"):
            raise InputError(
                f"The curve {curve} cannot describe the {function} function: the conditional "
                "intensity has an infinite area, as has coale-risk and no other curve. Use the two "
                "together. Every fit's table holds all three functions."
            )
        if is_proportion(function, schedule) and self.fixed.get("area", 0) > 1:
            raise InputError("The area is here the proportion who marry. Fix it at 1 or less.")
        return function

    def cells_for(self, schedule: Schedule, method: str) -> Flags:
        """The cells to fit. Chi-square takes Berge and Hoem's ages unless others are named."""
        ages = self.ages or ("berge-hoem" if method == "chi-square" else "all")
        if ages != "berge-hoem":
            span = (0, OPEN) if ages == "all" else age_range("ages", ages)
        elif not schedule.counted:
            raise InputError(
                f"{schedule.place}: Berge and Hoem's ages are found from counts. Add the columns "
                "`events` and `exposure`, or give a range of ages."
            )
        elif found := schedule.berge_hoem_ages():
            span = found
        else:
            raise FitError("no age has more than five events. Use --method poisson --ages all.")
        used = schedule.within(*span) & schedule.seen
        if method == "chi-square":
            empty = used & ~(schedule.variance(schedule.observed) > 0)
            if empty.any():
                labels = ", ".join(schedule.labels()["age"][empty])
                warn(
                    f"{schedule.place}: chi-square cannot weigh a cell with no events, so it "
                    f"leaves out age {labels}. --method poisson uses every age."
                )
            used &= ~empty
        return used
