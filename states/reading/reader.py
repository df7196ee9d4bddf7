"""From a source to a `Table`."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, suggest
from ..space import SEXES
from ..spans import BLANK, parse_span
from .options import Source, TableOptions
from .schema import Column, Schema
from .table import Table


def read_table(source: Source, schema: Schema) -> Table:
    """Read a whole table, or raise an `InputError` that names the place and the remedy."""
    options = TableOptions.of(source)
    if isinstance(options.file, pd.DataFrame):
        raw, name = options.file.reset_index(drop=True), f"the {schema.name} DataFrame"
        content = raw.to_csv().encode()
    else:
        name = str(options.file)
        try:
            content = options.file.read_bytes()
        except OSError as error:
            raise InputError(f"{name}: {error.strerror}. Check the path.") from None
        if options.file.suffix == ".parquet":
            raw = pd.read_parquet(options.file)
        else:
            raw = pd.read_csv(options.file, dtype=str, keep_default_na=False)
        raw.index += 2
    raw = raw.rename(columns=options.columns)
    for key, value in options.select.items():
        raw = raw[raw[key].astype(str) == str(value)].drop(columns=key)
    for key in ("sex", "status", "transition"):
        if getattr(options, key) is not None:
            raw[key] = getattr(options, key)
    table = Table(
        frame=pd.DataFrame(index=raw.index),
        name=name,
        options=options,
        sha256=hashlib.sha256(content).hexdigest(),
    )
    for column in schema.columns:
        if column.name in raw:
            _parse(raw[column.name], column, table)
        elif column.required:
            raise InputError(f"{name}: the column '{column.name}' is missing. Add it.")
    return table


def read_batches(source: Source, schema: Schema, rows: int = 1_000_000) -> Iterator[Table]:
    """Read a table of records `rows` at a time, in the file's order."""
    table = read_table(source, schema)
    for start in range(0, len(table.frame), rows):
        yield replace(table, frame=table.frame.iloc[start : start + rows])


def _parse(cells: "pd.Series[str]", column: Column, table: Table) -> None:
    text = cells.astype(object).where(cells.notna(), "").astype(str).str.strip()
    blank = text == ""

    def refuse(bad: "pd.Series[bool]", remedy: str) -> None:
        if bad.any():
            row = int(bad.idxmax())
            raise InputError(f"{table.where(row)}: {column.name} is '{text[row]}'. {remedy}")

    frame = table.frame
    refuse(blank & (not column.blank), "Fill it in.")
    if column.kind in ("sex", "label"):
        known = SEXES if column.kind == "sex" else column.labels
        bad = ~text.isin(known) & ~blank
        refuse(bad, suggest(text[bad].iloc[0], known) if bad.any() else "")
        frame[column.name] = pd.Categorical(text, categories=[*known, ""])
    elif column.kind == "span":
        spans = {label: parse_span(label) for label in text.unique()} | {"": (BLANK, BLANK)}
        refuse(text.map(spans).isna(), "Write it like 27, 25-29 or 90+.")
        for side, suffix in enumerate(("from", "to")):
            bounds = {label: span[side] for label, span in spans.items() if span}
            frame[f"{column.name}_{suffix}"] = text.map(bounds).astype(np.int64)
    elif column.kind == "text":
        frame[column.name] = text
    else:
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        refuse(~np.isfinite(numbers) & ~blank, "Write a number.")
        refuse((numbers < 0) & (column.kind != "net"), "It cannot be negative.")
        if column.kind == "year":
            frame[column.name] = numbers.fillna(BLANK).astype(np.int64)
        else:
            frame[column.name] = numbers / (table.options.per if column.kind == "rate" else 1)
