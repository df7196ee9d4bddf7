"""The rates table, and what its reader should be told about it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.text.spans import OPEN, span_label
from .cells import LexisCounts
from .groups import Pooling
from .intervals import poisson_rates
from .pooling import pool

_FATES = {
    "separate": "They have rows of their own, with a blank duration",
    "spread": "They are spread over the known durations of the same age",
    "drop": "They are left out",
}


def rates_table(evidence: Iterable[LexisCounts], pooling: Pooling, *, clock: str) -> pd.DataFrame:
    """Pool each transition's cells, and give the rows rates and limits.

    `clock` names the column of durations. The table may have millions of rows, so it is put
    together one column at a time, after the evidence has been let go.
    """
    names, pieces = _gather(evidence, pooling)
    if not sum(map(len, pieces.get("events", ()))):
        raise InputError("Nobody is at risk of the transitions asked for. Choose others.")

    def column(name: str) -> NDArray[Any]:
        return np.concatenate(pieces.pop(name))

    sizes = [len(piece) for piece in pieces["events"]]
    first_year, last_year, sex, transition = column("keys").T
    spans, events, exposure = column("spans"), column("events"), column("exposure")
    pa.default_memory_pool().release_unused()  # what reading the evidence took
    table: dict[str, Any] = {
        "year": np.repeat((first_year + last_year) // 2, sizes),
        "sex": pd.Categorical.from_codes(np.repeat(sex.astype(np.int8), sizes), pd.Index(SEXES)),
        "transition": pd.Categorical.from_codes(
            np.repeat(transition.astype(np.int8), sizes), pd.Index(names)
        ),
        "age": _labels(spans[:, 0], spans[:, 1]),
        clock: _labels(spans[:, 2], spans[:, 3]),
    }
    rate, lower, upper = poisson_rates(events, exposure, pooling.confidence)
    table |= {"rate": rate, "events": events, "exposure": exposure, "lower": lower, "upper": upper}
    if pooling.years != 1:
        table["first_year"] = np.repeat(first_year, sizes)
        table["last_year"] = np.repeat(last_year, sizes)
    frame = pd.DataFrame(table, copy=False)
    _warn_of_empty_cells(frame, clock)
    return frame


def _gather(
    evidence: Iterable[LexisCounts], pooling: Pooling
) -> tuple[list[str], dict[str, list[NDArray[Any]]]]:
    names: list[str] = []
    unknown: list[str] = []
    eventless: list[str] = []
    pieces: dict[str, list[NDArray[Any]]] = {"keys": [], "spans": [], "events": [], "exposure": []}
    for cells in evidence:
        for rows in pool(cells, pooling):
            pieces["keys"].append(np.array([[*rows.period, rows.sex, len(names)]]))
            for name in ("spans", "events", "exposure"):
                pieces[name].append(getattr(rows, name))
        names.append(cells.transition)
        events, exposure = cells.events.sum(axis=(0, 2)), cells.exposure.sum(axis=(0, 2))
        if exposure[:, :-1].any() and (exposure[:, -1].any() or events[:, -1].any()):
            shares = [part[:, -1].sum() / (part.sum() or 1) for part in (exposure, events)]
            unknown.append(f"{cells.transition} {shares[0]:.1%} and {shares[1]:.1%}")
        sexes = [SEXES[s] for s in np.flatnonzero(exposure.any(axis=1) & ~events.any(axis=1))]
        if sexes:
            eventless.append(cells.transition + (f" ({sexes[0]})" if len(sexes) == 1 else ""))
    if unknown:
        warn(
            f"The duration is unknown for these shares of exposure and of events: "
            f"{'; '.join(unknown)}. {_FATES[pooling.unknown]} (--unknown-duration)."
        )
    if eventless:
        warn(
            f"There is exposure but not one event of {', '.join(eventless)}, so every rate is 0. "
            "If such events were not recorded, name those that were with --transition."
        )
    return names, pieces


def _labels(first: NDArray[np.int16], last: NDArray[np.int16]) -> "pd.Categorical[str]":
    """Labels that sort as their years do."""
    base = OPEN + 2
    codes, keys = pd.factorize((first.astype(np.int32) + 1) * base + last + 1, sort=True)
    labels = [span_label(key // base - 1, key % base - 1) for key in keys.tolist()]
    return pd.Categorical.from_codes(codes, pd.Index(labels), ordered=True)


def _warn_of_empty_cells(frame: pd.DataFrame, clock: str) -> None:
    def example(chosen: "pd.Series[bool]") -> str:
        row = frame.iloc[int(chosen.to_numpy().argmax())]
        duration = f", {clock} {row[clock]}" if row[clock] else ""
        return f"{row['transition']}, {row['sex']}, {row['year']}, age {row['age']}{duration}"

    empty = frame["rate"].isna()
    if empty.any():
        warn(
            f"No exposure in {empty.sum():,} of {len(frame):,} cells (the first is "
            f"{example(empty)}). Their rates are blank, and a projection stops at one that people "
            "can reach. Pool them with --min-exposure, or with wider groups."
        )
    orphaned = empty & (frame["events"] > 0)
    if orphaned.any():
        warn(
            f"Events in cells without exposure count in no rate: "
            f"{frame['events'][orphaned].sum():,.6g} in all (the first is {example(orphaned)}). "
            "Check that those people are in the data, and pool the cells or use "
            "--unknown-duration spread."
        )
