"""The rates table, and what its reader should be told about it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy.special import gammaincinv

from ...states.arrays import Floats, Ints
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.text.spans import OPEN, span_label
from .cells import LexisCounts
from .groups import Pooling
from .pooling import Rows, pool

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
    names: dict[str, int] = {}
    regions: dict[str | None, int] = {}
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(SEXES), 2)))
    pieces: list[Rows] = []
    keys = []
    for cells in evidence:
        places = [
            names.setdefault(cells.transition, len(names)),
            regions.setdefault(cells.region, len(regions)),
        ]
        for rows in pool(cells, pooling):
            pieces.append(rows)
            keys.append(np.column_stack([rows.keys, np.tile(places, (len(rows.keys), 1))]))
        for total, part in zip(
            totals[cells.transition], (cells.events, cells.exposure), strict=True
        ):
            by_slot = part.sum(axis=0, dtype=float).sum(axis=1)
            total += np.column_stack([by_slot[:, :-1].sum(axis=1), by_slot[:, -1]])
    _warn_of_gaps(totals, pooling)
    if not any(len(rows.group) for rows in pieces):
        raise InputError("Nobody is at risk of the transitions asked for. Choose others.")
    pa.default_memory_pool().release_unused()  # what reading the evidence took

    sizes = np.concatenate([rows.sizes for rows in pieces])
    first_year, last_year, sex, transition, region = np.concatenate(keys).T

    def repeated(codes: Ints, labels: Iterable[str | None]) -> "pd.Categorical[str]":
        return _categorical(np.repeat(codes.astype(np.int16), sizes), list(labels))

    table: dict[str, Any] = {"year": np.repeat((first_year + last_year) // 2, sizes)}
    if None not in regions:
        table["region"] = repeated(region, regions)
    table |= {"sex": repeated(sex, SEXES), "transition": repeated(transition, names)}
    table |= dict(zip(("age", clock), _labels(pieces), strict=True))
    events, exposure, *squares = (
        np.concatenate([rows.sums.pop(0) for rows in pieces], dtype=float)
        for _ in range(len(pieces[0].sums))
    )
    del pieces
    weight = squares[0] / np.where(exposure > 0, exposure, np.nan) if squares else None
    rate, lower, upper = poisson_rates(events, exposure, pooling.confidence, weight)
    table |= {"rate": rate, "events": events, "exposure": exposure, "lower": lower, "upper": upper}
    if squares:
        table["effective_weight"] = weight
    if pooling.years != 1:
        table["first_year"] = np.repeat(first_year, sizes)
        table["last_year"] = np.repeat(last_year, sizes)
    frame = pd.DataFrame(table, copy=False)
    _warn_of_empty_cells(frame, clock)
    return frame


def poisson_rates(
    events: Floats, exposure: Floats, confidence: float, weight: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """The rate and Garwood's limits, all NaN where there is no exposure.

    With n events and a = (1 - confidence) / 2, the limits of the expected count are the quantile a
    of Gamma(n), which is 0 for n = 0, and the quantile 1 - a of Gamma(n + 1). n need not be whole.

    Weighted events have the variance of `weight` times a Poisson count, which is
    Σ w² t / Σ w t over the time t at risk. So both sums are divided by it first.
    """
    if weight is not None:
        events, exposure = np.nan_to_num(events / weight), exposure / weight
    tail = (1 - confidence) / 2
    which, counts = pd.factorize(events)  # a large table holds few distinct counts
    lower = np.where(counts > 0, gammaincinv(counts, tail), 0)
    upper = gammaincinv(counts + 1, 1 - tail)
    lower, upper = lower[which], upper[which]
    del which  # each column of a large table takes tens of megabytes
    divisor = np.where(exposure > 0, exposure, np.nan)
    lower /= divisor
    upper /= divisor
    rates: Floats = np.divide(events, divisor, out=divisor)
    return rates, lower, upper.astype(np.float64, copy=False)


def _warn_of_gaps(totals: dict[str, Floats], pooling: Pooling) -> None:
    """`totals` are each transition's (events and exposure, sex, known and unknown duration)."""
    unknown, eventless = [], []
    for name, (events, exposure) in totals.items():
        if exposure[:, 0].any() and (exposure[:, 1].any() or events[:, 1].any()):
            shares = [part[:, 1].sum() / (part.sum() or 1) for part in (exposure, events)]
            unknown.append(f"{name} {shares[0]:.1%} and {shares[1]:.1%}")
        sexes = [SEXES[s] for s in np.flatnonzero(exposure.any(axis=1) & ~events.any(axis=1))]
        if sexes:
            eventless.append(name + (f" ({sexes[0]})" if len(sexes) == 1 else ""))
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


def _labels(pieces: list[Rows]) -> Iterator["pd.Categorical[str]"]:
    """The rows' ages, and then their durations, as labels that sort as their years do."""
    layouts = {id(rows.spans): rows.spans for rows in pieces}
    starts = dict(zip(layouts, np.cumsum([0, *map(len, layouts.values())]).tolist(), strict=False))
    spans = np.concatenate(list(layouts.values())).astype(np.int32) + 1
    group = np.concatenate([rows.group + starts[id(rows.spans)] for rows in pieces], dtype=np.intp)
    used, base = np.zeros(len(spans), bool), OPEN + 2
    used[group] = True
    for keys in (spans[:, ::2] * base + spans[:, 1::2]).T:
        kept = np.unique(keys[used])
        labels = [span_label(key // base - 1, key % base - 1) for key in kept.tolist()]
        codes = kept.searchsorted(keys).astype(np.int8 if len(kept) < 127 else np.int32)
        yield _categorical(codes.take(group), labels, ordered=True)


def _categorical(
    codes: NDArray[Any], labels: list[Any], *, ordered: bool = False
) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(labels), ordered, validate=False)


def _warn_of_empty_cells(frame: pd.DataFrame, clock: str) -> None:
    def example(chosen: "pd.Series[bool]") -> str:
        row = frame.iloc[int(chosen.to_numpy().argmax())]
        duration = f", {clock} {row[clock]}" if row[clock] else ""
        labels = (str(row[key]) for key in ("region", "transition", "sex", "year") if key in row)
        return f"{', '.join(labels)}, age {row['age']}{duration}"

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
