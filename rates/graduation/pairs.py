"""From a table to marriages or rates by the ages of groom and bride."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...states.reading import Column, Source
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, OPEN
from ..checks import check_choice
from .observations import refuse
from .reading import check_overlaps, place_of, read_groups, split
from .schedule import Group

SPOUSES = {"male": "groom_age", "female": "bride_age"}
_READ_AS = {"husband_age": "groom_age", "wife_age": "bride_age"}  # the reader knows both names
_COLUMNS = (
    *(Column(name, "span") for name in _READ_AS),
    *(Column(name, "rate", required=False, blank=True) for name in ("rate", "observed")),
    *(Column(n, "count", required=False, blank=True) for n in ("marriages", "events", "exposure")),
)
_MARRIAGES = Column("marriages", "count", blank=True)
BOUNDS = [f"{name}_{end}" for name in SPOUSES.values() for end in ("from", "to")]


@dataclass(frozen=True, kw_only=True)
class Pairs:
    """Cells with both ages' bounds and `observed`, which `measures` a `rate` or `marriages`.

    Wherever marriages were counted there is an `exposure`; for bare counts it is 1.
    """

    cells: pd.DataFrame
    group: Group
    place: str
    measures: str
    sex: str
    offset: float


def read_pairs(
    source: Source, *, by: Sequence[str], sex: str | None, age_basis: str | None
) -> list[Pairs]:
    check_choice("sex", sex or "female", SEXES)
    check_choice("age basis", age_basis or "event", ("end_of_year", "event"))
    table, keys = read_groups(source, "marriages", _COLUMNS, by, _MARRIAGES)
    frame = table.frame.rename(
        columns={f"{a}_{end}": f"{b}_{end}" for a, b in _READ_AS.items() for end in ("from", "to")}
    )
    given = {name: frame[name] for name in frame.columns if frame[name].notna().any()}
    count = given.get("marriages", given.get("events"))
    rate = given.get("rate", given.get("observed"))
    if count is None and rate is None:
        raise InputError(
            f"{table.name}: a surface needs the column `rate` or `marriages`. "
            "The table option `columns` renames columns."
        )
    cells, measures = frame[[*keys, *BOUNDS]].copy(), "rate"
    if "exposure" in given:
        exposure = given["exposure"]
        count = rate * exposure if count is None and rate is not None else count
        assert count is not None
        fault = "there are marriages but no exposure. Give the exposure or drop the row."
        refuse(table, (count > 0) & ~(exposure > 0), fault)
        cells["observed"], cells["exposure"] = count / exposure.replace(0, np.nan), exposure
    elif rate is not None:
        cells["observed"] = rate
    else:
        cells["observed"], cells["exposure"], measures = count, 1.0, "marriages"
    if (loose := cells[BOUNDS].isin([OPEN, BLANK]).any(axis=1)).any():
        warn(f"{table.name}: open and unknown ages have no centre, and are left out of the fit.")
    cells = cells[~loose]
    if cells.empty:
        raise InputError(f"{table.name} has no row with two closed ages. Check the ages.")
    pairs = []
    for group, rows in split(cells, keys):
        check_overlaps(rows, table, BOUNDS)
        pairs.append(
            Pairs(
                cells=rows,
                group=group,
                place=place_of(table, group),
                measures=measures,
                sex=str(group.get("sex", sex or "female")),
                offset=0.5 if (age_basis or table.options.age_basis) == "event" else 0.0,
            )
        )
    return pairs
