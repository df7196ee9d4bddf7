"""Smooth the Norway 1977 example's printed rates to single years of age and duration.

    python -m data.scripts.smooth_norway

Each sex and transition gets a P-spline with estimated smoothing, fitted to the events that the
printed rates imply. docs/graduation.md has the method. Nothing here looks at later populations.
"""

import numpy as np
import pandas as pd

from data.scripts.build_norway import EXAMPLE, labelled, mean_population, printed_rates, supplement
from nuptia.rates.graduation import Fit, Graduation, graduate
from nuptia.rates.graduation.schedule import BOUNDS, Schedule
from nuptia.states.space import MARITAL
from nuptia.tables.text.spans import BLANK, parse_span

KEYS = ["sex", "transition"]
SOURCES = {move.name: move.source for move in MARITAL.transitions}  # death and birth: any status


def person_years() -> dict[tuple[str, str], np.ndarray]:
    """[age, duration] for each sex and status. An open group stands at its first year.

    The report has no mean population of the never married, so their closing stock serves.
    """
    never_married = supplement("supplement_never_married.csv", status="never_married")
    people = pd.concat([mean_population(), never_married])
    people = people.groupby(["sex", "status", *BOUNDS], as_index=False)["persons"].sum()
    grids = {}
    for key, rows in people.groupby(["sex", "status"]):
        cells = rows.rename(columns={"persons": "exposure"})
        groups = Schedule(cells=cells, group={}, place="", measures="intensity", offset=0)
        spread = (groups.exposure @ groups.shares).reshape(groups.owner.shape)
        grids[key] = np.zeros((111, 41))
        grids[key][np.ix_(groups.axis("age"), groups.axis("duration").clip(0))] = spread
    return grids


def with_events(rates: pd.DataFrame) -> pd.DataFrame:
    """A rates table with each row's `exposure` in 1977, and the `events` that it implies."""
    grids, exposures = person_years(), []
    for row in rates.itertuples():
        statuses = [SOURCES[row.transition]] if row.transition in SOURCES else MARITAL.status_names
        young, old = parse_span(row.age)
        short, long = parse_span(row.duration) or (BLANK, BLANK)
        cell = np.s_[young : old + 1, slice(None) if short == BLANK else slice(short, long + 1)]
        exposures.append(sum(grids[row.sex, status][cell].sum() for status in statuses))
    return rates.assign(exposure=exposures, events=rates["rate"] * exposures)


def printed_events() -> pd.DataFrame:
    return with_events(labelled(printed_rates(), [*KEYS, "age", "duration", "rate"]))


def graduation() -> Graduation[Fit]:
    return graduate(printed_events().drop(columns="rate"), curve="p-spline")


def smooth_rates() -> pd.DataFrame:
    """The spline keeps the totals on its own spread of each printed group's exposure. The
    population's groups differ a little from the rates', and one last factor makes up for that."""
    smooth = with_events(graduation().rates()[[*KEYS, "age", "duration", "rate"]])
    factors = printed_events().groupby(KEYS)["events"].sum() / smooth.groupby(KEYS)["events"].sum()
    smooth["rate"] *= smooth.join(factors.rename("factor"), on=KEYS)["factor"]
    return smooth.drop(columns=["exposure", "events"])


if __name__ == "__main__":
    smooth_rates().to_csv(
        EXAMPLE / "rates.csv", index=False, float_format="%.5g", lineterminator="\n"
    )
