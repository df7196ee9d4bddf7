"""The steps that make a sheet of cells tidy, in their order."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..raw import Mask, RawTable
from ..request.context import Context, shown
from ..request.remedies import Refusal, Remedy
from ..request.schema import Column
from ..shape.roles import column_of, resolve
from ..text.spans import BLANK
from .accounting import close_account
from .aggregates import drop_aggregates
from .coded import ROW, TOTAL, Axis, CodedTable
from .dating import date_stocks, split_periods
from .duplicates import refuse_duplicates
from .implied import drop_empty_years, settle_empty_extras, start_open_groups
from .meaning import settle_meaning
from .overlaps import drop_subtotals, may_overlap, refuse_overlaps
from .parsing import fold_labels, label_columns, read_axis, read_values, refuse_error_cells
from .rounding import Rounding
from .sense import check_sense
from .totals import drop_totals
from .unknown import spread_unknown


def tidy(sheet: RawTable, context: Context) -> CodedTable:
    """The sheet as cells that neither repeat nor, if they are counts, overlap."""
    cells = _parse(sheet, context)
    _settle_blanks(cells)
    date_stocks(cells)
    start_open_groups(cells)
    refuse_duplicates(cells)
    settle_meaning(cells)
    settle_empty_extras(cells)
    _fold(cells)
    rounding = Rounding(cells)
    overlapping = bool(cells.counts) and may_overlap(cells)
    if overlapping:
        drop_subtotals(cells, rounding)
    if cells.counts:
        drop_aggregates(cells, rounding)
    drop_totals(cells, rounding)
    rounding.report()
    if not context.lenient:
        drop_empty_years(cells)
        _refuse_missing(cells)
    _sum_over(cells)
    if cells.counts and (overlapping or not cells.untouched) and may_overlap(cells):
        refuse_overlaps(cells)
    if not context.lenient:
        spread_unknown(cells)
    close_account(cells)
    split_periods(cells)
    check_sense(cells)
    return cells


def to_frame(cells: CodedTable) -> pd.DataFrame:
    """The frame that `Column` describes."""
    axes = {axis.name: axis for axis in cells.axes}
    columns: dict[str, Any] = {}
    for column in cells.context.schema.columns:
        if column.name in axes:
            columns |= label_columns(axes[column.name], cells[column.name], cells.context)
        elif column in cells.values:
            columns[column.name] = cells.scaled(column)
    return pd.DataFrame(columns, index=pd.Index(cells.sheet.lines[cells[ROW]]), copy=False)


def _parse(sheet: RawTable, context: Context) -> CodedTable:
    summed = [resolve(name, sheet, context, "sum_over") for name in context.options.sum_over]
    data: dict[str, Any] = {ROW: np.arange(len(sheet.lines))}
    axes, values = [], []
    for field in sheet.fields:
        column = context.schema.get(field.role)
        is_summed = any(field is other for other in summed)
        if column and is_summed and (column.required or column.is_value):
            raise context.error(
                f"a {context.schema.name} table needs its {column.name}, so that cannot be summed "
                "over. Take it out of sum_over."
            )
        if is_summed and (column is None or column.kind != "span"):
            name = field.name if field.name not in data and column is None else f"{field.name} "
            ages = column is None and column_of(field, context).kind == "span"
            column = Column(name, "span" if ages else "text", required=False, blank=True)
        if column is None:
            continue
        refuse_error_cells(field, sheet.lines, context)
        if column.is_value or column.kind == "time":
            data[column.name] = read_values(field, column, sheet.lines, context)
            values.append(column)
        else:
            axis, codes = read_axis(field, column, sheet.lines, context)
            if is_summed or column.required or not _says_nothing(axis, context):
                axes.append(replace(axis, summed=is_summed))
                data[column.name] = codes
            else:
                context.note(f"{shown(field.name)} is the same throughout, and is left out.")
    return CodedTable(data, axes, values, sheet, context)


def _says_nothing(axis: Axis, context: Context) -> bool:
    """Whether an optional column is `total` throughout, or only names the table's country."""
    country = axis.name == "region" and axis.field.name.lower() != "region" and not context.lenient
    only_total = not axis.categories and axis.marks == {TOTAL}
    return only_total or (country and len(axis.categories) == 1 and not axis.marks)


def _settle_blanks(cells: CodedTable) -> None:
    """In a row such as `Total,,,1234` blanks are totals. Elsewhere a label must be allowed one."""
    for axis in cells.axes:
        if axis.column.blank or BLANK not in axis.marks:
            continue
        frame = cells.frame
        blank = frame[axis.name].to_numpy() == BLANK
        total = (frame[cells.keys()] == TOTAL).any(axis=1).to_numpy(bool)
        if (lacking := blank & ~total).any():
            cell = frame.iloc[int(lacking.argmax())]
            raise cells.error(cell, f"{axis.name} is blank. Fill it in.", axis.field)
        frame[axis.name] = np.where(blank, TOTAL, frame[axis.name]).astype(np.int32)
        axis.marks |= {TOTAL}


def _fold(cells: CodedTable) -> None:
    """Join the labels that count as one, by the vocabulary or by the `labels` option."""
    labelled = (axis for axis in cells.axes if axis.column.kind == "label")
    foreign = [axis for axis in labelled if set(axis.categories) - set(axis.column.labels)]
    for axis in foreign:
        cells.frame[axis.name] = fold_labels(axis, cells.frame[axis.name].to_numpy(), cells.context)
    if cells.counts and (foreign or cells.context.options.labels):
        cells.merge()


def _refuse_missing(cells: CodedTable) -> None:
    for column in cells.values:
        field = None if column.blank else cells.sheet.find(column.name)
        if field and (lacking := np.isnan(cells[column.name])).any():
            cell = cells.frame.iloc[int(lacking.argmax())]
            text = field.text(int(cell[ROW]))
            place = f"For {cells.describe(cell)}, " if field.name == "value" else ""
            found = f"{place}{column.name} is {shown(text) if text else 'blank'}"
            raise Refusal(
                cells.error(cell, f"{found}, so the figure is missing. Fill it in.", field),
                [Remedy("or, if it stands for none", {"zero": [text]})] * column.is_value
                + _complete_years(cells, lacking),
                "The zero option lists marks that stand for none." * column.is_value,
            )


def _complete_years(cells: CodedTable, lacking: Mask) -> list[Remedy]:
    axis = cells.axis("year")
    if axis is None or len(axis.categories) < 2:
        return []
    codes, labels = axis.field.distinct
    codes = codes[cells[ROW]]
    years = [labels[code] for code in np.setdiff1d(codes, codes[lacking])]
    remedy = Remedy("to use the years that are complete", {"select": {axis.field.name: years}})
    return [remedy] if years else []


def _sum_over(cells: CodedTable) -> None:
    summed = [axis for axis in cells.axes if axis.summed]
    if not summed:
        return
    names = ", ".join(shown(axis.field.name) for axis in summed)
    if not cells.counts:
        raise cells.context.error(f"rates do not add up over {names}. Choose one with select.")
    cells.axes = [axis for axis in cells.axes if not axis.summed]
    cells.values = [column for column in cells.values if column.name in cells.counts]
    cells.merge()
    cells.context.note(f"It is summed over {names}.")
