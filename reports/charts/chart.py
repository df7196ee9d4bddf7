"""A figure as data. matplotlib and the page's script draw the same charts, so that they agree."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ...states.arrays import Floats
from ..looks import SEX_COLOURS, Look
from ..summaries.digest import Digest

PEOPLE = ("Men", "Women")
SEX_LOOKS = (Look(SEX_COLOURS["male"]), Look(SEX_COLOURS["female"], 1))
NEUTRAL = Look("#333333")
BANDS = (0.9, 0.5)


@dataclass(frozen=True)
class Line:
    """`bands` holds the lower and upper ends of each interval in `BANDS`, if there are any."""

    label: str
    look: Look
    x: Sequence[int]
    y: Floats
    bands: Sequence[Floats] = ()


@dataclass(frozen=True)
class Lines:
    """Lines over the years or `x_label`. The scale takes in `level`, and rules a line there."""

    title: str
    unit: str
    lines: Sequence[Line]
    level: float | None = None
    x_label: str = ""
    kind: str = "lines"


@dataclass(frozen=True)
class Heatmap:
    """`values` by (x, y), in named cells with the edges `x` and `y`, coloured from 0 to `top`."""

    title: str
    unit: str
    x_label: str
    y_label: str
    x: Floats
    y: Floats
    x_names: Sequence[str]
    y_names: Sequence[str]
    values: Floats
    top: float
    diagonal: bool = False
    kind: str = "surface"


@dataclass(frozen=True)
class Pyramid:
    """`values` by (sex, status, age), in groups `width` wide; `outline` by (sex, age).
    Bars are cut off just beyond `limit`."""

    title: str
    unit: str
    width: int
    ages: Sequence[str]
    values: Floats
    outline: Floats
    limit: float
    kind: str = "pyramid"


Panel: TypeAlias = Lines | Heatmap | Pyramid


@dataclass(frozen=True)
class Chart:
    """`subject` says whose figures these are. The `legend` of lines is made from their labels."""

    title: str
    subject: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    legend: list[tuple[str, Look]] = field(default_factory=list)

    def __post_init__(self) -> None:
        lines = [line for p in self.panels if isinstance(p, Lines) for line in p.lines]
        self.legend.extend(dict.fromkeys((line.label, line.look) for line in lines if line.label))


def fan(label: str, look: Look, years: Sequence[int], draws: Floats, banded: bool = True) -> Line:
    """The medians of values by (draw, year), with the prediction intervals if there are draws."""
    ends = [((1 - band) / 2, (1 + band) / 2) for band in BANDS if banded and len(draws) > 1]
    bands = [np.quantile(draws, pair, axis=0) for pair in ends]
    return Line(label, look, years, np.median(draws, axis=0), bands)


def ratio(above: Floats, below: Floats) -> Floats:
    """Missing where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(above), np.shape(below))
    quotient: Floats = np.divide(above, below, out=np.full(shape, np.nan), where=below > 0)
    return quotient


def words(name: str) -> str:
    """A declared name for reading: never_married is "never married"."""
    return re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", name)


def subject(digest: Digest, region: str | None, statistic: str = "median") -> str:
    """The scenario, the region and how the draws were summed up."""
    text = f"Scenario {digest.name}" + (f"; region {region}" if region else "")
    if digest.all_draws == 1:
        return text
    some = f"the first {digest.draws:,} of " * (digest.draws < digest.all_draws)
    return f"{text}; {statistic} of {some}{digest.all_draws:,} draws"


def spread(count: int, most: int) -> list[int]:
    """At most `most` of `count` positions at a round, even step, with the first and the last."""
    steps = (k * 10**power for power in range(9) for k in (1, 2, 5))
    step = next(step for step in steps if -(-(count - 1) // step) < most)
    return sorted({*range(0, count, step), count - 1})
