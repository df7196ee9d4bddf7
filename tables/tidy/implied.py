"""What a table's own figures imply, so that no option has to say it."""

import numpy as np
import pandas as pd

from ..raw import RawTable, group_codes
from ..request.context import Context, listed, option, shown
from ..text.spans import BLANK, OPEN
from ..text.vocabulary import fold, is_total, section, words, words_of
from .accounting import keep_rows
from .coded import ROW, TOTAL, UNKNOWN, CodedTable, sums_for


def settle_empty_extras(cells: CodedTable) -> None:
    """A missing count of the unknown, the separated or partners is 0 if a total leaves no room.

    Eurostat lists these for every country, with a mark for missing where they are not kept apart.
    """
    if not any(TOTAL in axis.marks for axis in cells.axes):
        return
    frame = cells.frame
    lacking = [name for name in cells.counts if frame[name].isna().any()]
    if not lacking:
        return
    extra = np.zeros(len(frame), bool)
    for axis in cells.axes:
        codes = [UNKNOWN]
        if axis.column.kind == "label":
            folded = section("counts_as", cells.context.subject).keys() - set(axis.column.labels)
            codes += [BLANK, *(at for at, label in enumerate(axis.categories) if label in folded)]
        extra |= np.isin(frame[axis.name], codes)
    for name in lacking:
        for axis in cells.axes * 2:  # a total may itself be settled by another
            whole = frame[axis.name].to_numpy() == TOTAL
            gaps = extra & ~whole & frame[name].isna().to_numpy()
            if not (gaps.any() and whole.any()):
                continue
            keys = cells.keys(but=[axis])
            totals, number = sums_for(frame[gaps], frame[whole], keys, [name])
            parts, _ = sums_for(frame[gaps], frame[~whole].fillna({name: 0}), keys, [name])
            if (none := (number == 1) & (totals == parts)[:, 0]).any():
                frame.loc[frame.index[gaps][none], name] = 0
                cells.context.note("Missing counts that a total leaves no room for are zero.")


def drop_empty_years(cells: CodedTable) -> None:
    """A year in which nobody is counted and figures are missing is one that the office lacks."""
    years = cells.axis("year")
    if years is None or not cells.context.schema.stocks:
        return
    figures, codes = cells.figures(), cells["year"]
    lacking = np.isnan(figures).any(axis=0)
    if not lacking.any():
        return
    counted = codes[(figures > 0).any(axis=0)]
    empty = np.setdiff1d(codes[lacking], counted)
    if len(empty) and len(counted):
        cells.drop(np.isin(codes, empty), "in years with no counts")
        names = sorted(years.label(int(code)) for code in empty)
        cells.context.note(f"Years whose counts are all missing are left out: {listed(names, 8)}.")


def keep_wholes(sheet: RawTable, context: Context) -> RawTable:
    """Of a dimension that is left over, such as urban and rural, keep the rows of its total."""
    options = context.options
    claimed = {fold(name) for name in (*options.select, *options.sum_over)}
    for at in range(len(sheet.fields)):
        field = sheet.fields[at]
        if field.role or not field.is_text or claimed & set(map(fold, field.names)):
            continue
        labels = field.distinct[1]
        totals = [label for label in labels if is_total(label) or label == field.total]
        if len(totals) != 1 or len(labels) < 2 or words("remark") & set(words_of(field.name)):
            continue
        whole = field.where(totals.__contains__)
        dimensions = {
            column.name: f.distinct[0]
            for f in sheet.fields
            if (column := context.schema.get(f.role)) and not column.is_value
        }
        groups, count = group_codes([pd.DataFrame(dimensions)], list(dimensions))
        if dimensions and len(np.unique(groups[whole])) == count:  # no cell is lost
            other = next(label for label in labels if label not in totals)
            context.warn(
                f"of {shown(field.name)}, only {shown(totals[0])} is used. For another, give "
                f"{option('select', field.name, other)}."
            )
            sheet = keep_rows(
                sheet, whole, f"under {shown(field.name)}, whose total is used", context
            )
    return sheet


def start_open_groups(cells: CodedTable) -> None:
    """Eurostat's `Y_OPEN` starts after the last age that has a figure, by country and year."""
    ages = cells.axis("age")
    worded = (label for label in ages.field.distinct[1] if not label[:1].isdigit()) if ages else ()
    if ages is None or words("open_group").isdisjoint(map(fold, worded)):
        return
    frame = cells.frame
    is_open = ages.field.where(lambda label: fold(label) in words("open_group"))[frame[ROW]]
    within = [axis for axis in cells.axes if axis.column.kind in ("span", "sex", "label")]
    groups, count = group_codes([frame], cells.keys(but=within))
    first, last = ages.bounds(frame["age"].to_numpy())
    given = ~np.isnan(cells.figures()).all(axis=0)
    closed = given & (last >= 0) & (last != OPEN)
    starts = np.zeros(count, np.int64)
    np.maximum.at(starts, groups[closed], last[closed] + 1)
    starts, codes = starts[groups], frame["age"].to_numpy().copy()
    for start in np.unique(starts[is_open & (starts > 0)]):
        codes[is_open & (starts == start)] = ages.code((int(start), OPEN))
    frame["age"] = codes
    has_open = (np.bincount(groups, is_open & given, count) > 0)[groups] & (starts > 0)
    covered = has_open & ~is_open & ~given & (first >= starts)
    stated = np.zeros(len(frame), bool)  # where `85+` is there as well, the two are one cell
    if (twins := frame[~covered].duplicated(cells.keys(), keep=False).to_numpy()).any():
        stated[~covered] = twins & (is_open & (last == OPEN))[~covered]
    cells.drop(covered | stated, "under another name for the open age group")
