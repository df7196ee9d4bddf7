"""Charts of one scenario's persons and events."""

from collections.abc import Sequence

import numpy as np

from ...projections.scenarios.uncertainty import intervals_in_words
from ...tables.errors import InputError
from ..summaries.digest import Digest
from .chart import (
    NEUTRAL,
    PEOPLE,
    SEX_LOOKS,
    Chart,
    Heatmap,
    Lines,
    Pyramid,
    fan,
    ratio,
    spread,
    subject,
    words,
)

_MOST_SURFACE_YEARS = 101


def position_of(year: int | None, years: Sequence[int]) -> int:
    """Where a year is among those kept. The last is the default."""
    if year is not None and year not in years:
        nearest = min(years, key=lambda kept: abs(kept - year))
        raise InputError(f"The result has nothing to draw for {year}. The nearest is {nearest}.")
    return len(years) - 1 if year is None else years.index(year)


def pyramids(digest: Digest, region: str | None, positions: Sequence[int]) -> list[Chart]:
    """A chart for each of some years, all on the same scale."""
    persons, groups = digest.by_age(region), digest.grouping(region)
    totals, base = persons.sum(axis=3), digest.years[0]
    unit = "persons" if groups.width == 1 else f"persons in each group of {groups.width} ages"
    caption = (
        "Men are to the left and women to the right. Each bar is divided by status from the "
        f"middle outwards; the top one is {groups.firsts[-1]} and over. The outline is the "
        f"population of {base}. The scale is the same in every year."
    )
    limit, closed = float(totals.max()), float(totals[..., :-1].max(initial=0))
    if limit > 1.5 * closed > 0:  # a large open group would dwarf the rest
        limit = 1.2 * closed
        caption += " The top bar is cut off where it runs beyond the scale."
    legend = [(words(status), digest.looks[status]) for status in digest.space.status_names]
    legend.append((f"all in {base}", NEUTRAL))
    whose, ages, charts = subject(digest, region, "mean"), (groups.width, groups.labels), []
    for i in positions:
        panel = Pyramid("", unit, *ages, persons[i].swapaxes(1, 2), totals[0], limit)
        title = f"Population on 31 December {digest.years[i]}"
        charts.append(Chart(title, whose, caption, [panel], 1, legend))
    return charts


def persons(digest: Digest, region: str | None) -> Chart:
    years, stocks, panels = digest.years, digest.by_status(region), []
    for sex, people in enumerate(PEOPLE):
        lines = [
            fan(words(s), digest.looks[s], years, v[..., sex], False) for s, v in stocks.items()
        ]
        panels.append(Lines(people, "persons", lines, 0))
    total = fan("all statuses", NEUTRAL, years, digest.persons(region).sum(axis=2), False)
    return Chart(
        "Persons by status",
        subject(digest, region),
        "The number in each status on 31 December. A line moves both because people change status "
        "and because large and small cohorts pass through the ages at which that status is common.",
        [*panels, Lines("Both sexes", "persons", [total], 0)],
        3,
    )


def events(digest: Digest, region: str | None, *, fans: bool = False) -> Chart:
    years, panels = digest.years[1:], []
    for kind, values in digest.events(region).items():
        sexes = [sex for sex in (0, 1) if values[..., sex].any()]
        lines = [fan(PEOPLE[s].lower(), SEX_LOOKS[s], years, values[..., s], fans) for s in sexes]
        if kind == "birth":
            lines = [fan("children", NEUTRAL, years, values.sum(axis=2), fans)]
        panels.append(Lines(words(kind), "events in the year", lines, None if fans else 0))
    caption = (
        "Events are counted for the person they happen to, so a marriage is one event for a man "
        "and one for a woman. Where the two lines lie on each other, the sexes agree."
    )
    if digest.has_couples:
        caption += (
            " Outside events are those of people whose spouse is outside the population. They "
            "are part of the other events, not in addition to them."
        )
    title = "Prediction intervals for events" if fans else "Events in each year"
    return Chart(
        title, subject(digest, region), _fans_caption(digest) if fans else caption, panels, 3
    )


def fans(digest: Digest, region: str | None) -> Chart:
    stocks = [(words(s), digest.looks[s], v) for s, v in digest.by_status(region).items()]
    panels = [
        Lines(f"{people}: {label}", "persons", [fan("", look, digest.years, values[..., sex])])
        for label, look, values in [*stocks, ("all statuses", NEUTRAL, digest.persons(region))]
        for sex, people in enumerate(PEOPLE)
    ]
    title = "Prediction intervals for persons"
    return Chart(title, subject(digest, region), _fans_caption(digest), panels)


def _fans_caption(digest: Digest) -> str:
    return (
        "The line is the median of the draws. Half of the draws lie in the dark band, and nine in "
        "ten in the light one. Each draw is summed before they are ranked. "
    ) + intervals_in_words(digest.keys["uncertainty"])


def lexis(digest: Digest, region: str | None, statuses: Sequence[str] | None = None) -> Chart:
    """The share in `statuses`: by default the married, or failing them all who have moved on from
    the newborn's status."""
    space = digest.space
    if statuses:
        what = "who are " + " or ".join(map(words, statuses))
    elif space.married:
        statuses, what = space.married, "married"
    else:
        statuses = [status for status in space.status_names if status != space.born]
        what = f"in any status but {words(space.born)}"
    shown = spread(len(digest.years), _MOST_SURFACE_YEARS)
    stock, years = digest.by_age(region)[shown], np.array(digest.years)[shown]
    shares = 100 * ratio(stock[..., digest.positions(statuses)].sum(axis=3), stock.sum(axis=3))
    youngest = int(np.argmax((shares > 0).any(axis=(0, 1))))
    x = np.concatenate([[years[0] - 0.5], (years[1:] + years[:-1]) / 2, [years[-1] + 0.5]])
    groups = digest.grouping(region)
    y = groups.width * np.arange(youngest, len(groups.firsts) + 1.0)
    names = [str(year) for year in years], groups.labels[youngest:]
    counted = f" Counted: {', '.join(map(words, statuses))}." if len(statuses) > 1 else ""
    return Chart(
        f"The share {what}, by year and age",
        subject(digest, region, "mean"),
        "A Lexis surface: read upwards for the ages in one year, across for one age over time, and "
        "along a rising diagonal to follow a cohort. A diagonal streak is a cohort that differs "
        f"from its neighbours. It is blank where nobody is alive.{counted}",
        [
            Heatmap(people, "per cent", "year", "age", x, y, *names, shares[:, sex, youngest:], 100)
            for sex, people in enumerate(PEOPLE)
        ],
    )
