"""Which of a file's columns is which of the schema's: by option, by name, and then by content."""

from ..raw import Field, RawTable
from ..request.context import Context, listed, option, shown
from ..request.remedies import Refusal, Remedy
from ..request.schema import Column
from ..text.captions import read_caption, read_captions, without_multiple
from ..text.labels import Mark, common_columns, is_category, read_labels
from ..text.numbers import figures
from ..text.vocabulary import fold, meanings, section, words, words_of
from .header import is_label

IGNORED = ""
"""The role of a column that the `columns` option maps to nothing."""


def apply_columns_option(sheet: RawTable, context: Context) -> set[str]:
    """Name columns as the `columns` option says. Gives the keys that found a column."""
    used = set()
    for key, name in context.options.columns.items():
        found = [field for field in sheet.fields if fold(key) in map(fold, field.names)]
        for field in found:
            column = context.schema.get(name)
            if column and not column.is_value and _under_title(field, context):
                continue
            used.add(key)
            if not name or context.schema.get(name):
                field.role = name
            elif field.name != name:
                field.name, field.aliases, field.named = name, field.names, True
    return used


def assign_by_name(sheet: RawTable, context: Context, *, values: bool) -> None:
    """Give roles to the dimensions, or to the value columns, whose names say what they are."""
    ours = {fold(column.name) for column in context.schema.columns}
    wanted = [column for column in open_columns(sheet, context) if column.is_value == values]
    for column in wanted:
        if all(
            f.role or (f.name != column.name and f.names[1:] == (f.name,) and f.name in ours)
            for f in sheet.fields
        ):
            continue  # each column that is left has another of our own names, and no other name
        free = [
            f for f in sheet.fields if f.role is None and (values or not _under_title(f, context))
        ]
        found = [field for field in free if fold(column.name) in map(fold, field.names)]
        if column.kind == "label" and not any(_share(f, column, context) for f in found):
            # Beside `Marital status`, a column `STATUS` with no status in it flags the figures.
            usual = [f for f in free if column.name in _usual_names(f, context)]
            found = [field for field in usual if _share(field, column, context)] or found
        if not found:
            names = {column.name}
            if column.name == "events":
                names |= words("event_counts", context.subject) - ours
            found = [
                field
                for field in free
                if names & set(_usual_names(field, context)) and fold(field.name) not in ours
            ]
            if column.is_value and not found:
                found = [f for f in free if _speaks_for(f, column, context) and figures(f).any()][
                    :2
                ]
                found = found if len(found) == 1 and _has_unit(found[0], context) else []
            if not column.required and column.kind in ("year", "label"):
                found = [field for field in found if _share(field, column, context) > 0]
            if len(found) > 1 and not column.required and column.kind != "sex":
                continue
        if len(found) > 1:
            raise context.error(
                f"the columns {listed(field.name for field in found)} could each be "
                f"'{column.name}'. Remove one, or choose, as in "
                f"{option('columns', '...', column.name)}."
            )
        for field in found:
            _assign(field, column, context)


def assign_by_content(sheet: RawTable, context: Context) -> None:
    """Give roles to columns whose labels leave no doubt."""
    _assign_two_ages(sheet, context)
    for column in open_columns(sheet, context):
        if column.kind not in ("sex", "label", "span", "year") or column.name.endswith("_age"):
            continue
        needed = column.required or column.kind == "sex" or (context.lenient and _common(column))
        found = []
        for field in sheet.fields:
            if field.role is None and not context.lenient and _is_year(field, column, context):
                _assign(field, column, context)
                break
            if (
                field.role is not None
                or field.attribute
                or _codes_another(field, sheet)
                or (field.named and _usual_names(field, context))
            ):
                continue
            if fold(field.name) == "value" or not (needed or not field.named or field.synonyms):
                continue
            hinted = mentions(field, column.name, context)
            if (hinted or field.is_text) and _share(field, column, context) > 0.7:
                # Bare numbers could count anything, so they need a name or a header's place.
                bare = all(label.isdigit() or not label for label in field.distinct[1][:200])
                evident = not bare if field.named else needed or column.kind != "span"
                if hinted or (evident and (needed or not field.named)):
                    found.append(field)
        hinted_only = [field for field in found if mentions(field, column.name, context)]
        if len(hinted_only or found) == 1:
            _assign((hinted_only or found)[0], column, context)


def require_columns(sheet: RawTable, context: Context) -> None:
    """Stop if a column is missing. A column is proposed only if its name or labels speak for it."""
    for column in open_columns(sheet, context):
        if not column.required or column.name in context.options.constants:
            continue
        free = [field for field in sheet.fields if field.role is None]
        otherwise = "Add it"
        if free:
            otherwise += f", or say which it is, as in {option('columns', '...', column.name)}"
        if column.name in ("sex", "status", "transition", "event", "year"):
            otherwise += f', or give its one value, as in {column.name} = "..."'
        if column.is_value and len(free) > 1:
            otherwise += ', or name what runs across the columns, as in across = ["..."]'
        if column.is_rate and any(measure_of(f, context) == "exposure" for f in free):
            otherwise = "Add it: it is the events divided by the exposure"
        found = f"the column '{column.name}' is missing. The columns are "
        raise Refusal(
            context.error(f"{found}{listed(field.name for field in sheet.fields)}."),
            [
                Remedy(f"if it is {shown(field.name)}", {"columns": {field.name: column.name}})
                for field in free
                if mentions(field, column.name, context)
                or (column.kind in ("sex", "label") and _share(field, column, context) > 0.7)
            ],
            otherwise + ".",
        )


def open_columns(sheet: RawTable, context: Context) -> list[Column]:
    """The schema's columns that no field has been found for."""
    taken = {field.role for field in sheet.fields}
    return [column for column in context.schema.columns if column.name not in taken]


def resolve(name: str, sheet: RawTable, context: Context, what: str) -> Field:
    """The field that an option means by `name`: the file's own name for it, or ours."""
    wanted = fold(name)
    ours = meanings("column", context.subject).get(wanted, name)
    for found in (
        [field for field in sheet.fields if field.role == name],
        [field for field in sheet.fields if wanted in map(fold, field.names)],
        [field for field in sheet.fields if ours in (field.role, *_usual_names(field, context))],
        [field for field in sheet.fields if mentions(field, ours, context)],
    ):
        if len(found) == 1:
            return found[0]
    raise context.error(
        f"{what} names {shown(name)}, which is not one of its columns. "
        f"Use one of {listed(field.name for field in sheet.fields)}."
    )


def column_of(field: Field, context: Context) -> Column:
    """How a field's labels are read, whether or not the schema asks for it."""
    usual = (
        column
        for column in common_columns(context.subject)
        if column.name in _usual_names(field, context)
    )
    other = Column(field.name, "text", blank=True)
    return context.schema.get(field.role) or next(usual, other)


def mentions(field: Field, name: str, context: Context) -> bool:
    """Whether one of a field's names has in it a usual word for our column `name`."""
    terms = [
        word for word, ours in meanings("column", context.subject).items() if ours == name
    ] or [fold(name)]
    titles = [f" {' '.join(words_of(title))} " for title in field.names]
    return any(f" {term} " in title for term in terms for title in titles)


def measure_names(context: Context) -> frozenset[str]:
    """Our names for what a column of figures may count or measure."""
    return words("event_counts", context.subject) | {"persons", "events", "exposure", "rate"}


def measure_of(field: Field, context: Context) -> str | None:
    """What a field's name says that it counts or measures, in our word for it."""
    return next(
        (name for name in _usual_names(field, context) if name in measure_names(context)), None
    )


def _under_title(field: Field, context: Context) -> bool:
    """Whether the column is headed by a label, so that a name above it spans several columns."""
    return len(field.heads) > 1 and any(is_label(head, context.subject) for head in field.heads[1:])


def _usual_names(field: Field, context: Context) -> list[str]:
    usual = meanings("column", context.subject)
    return [usual[text] for text in map(fold, field.names) if text in usual]


def _codes_another(field: Field, sheet: RawTable) -> bool:
    """Whether a column is such as `Age Code` beside `Age`, whose 1, 2, 3 are no ages."""
    parts = words_of(field.name)
    rest = [word for word in parts if word not in words("code")]
    return rest != parts and any(words_of(other.name) == rest for other in sheet.fields)


def _is_year(field: Field, column: Column, context: Context) -> bool:
    """Whether a column such as `CD_YEAR` is the year, or one called `date` that of stocks."""
    if column.kind != "year" or not field.named:
        return False
    bare = " ".join(word for word in words_of(field.name) if len(word) > 2)
    named = meanings("column").get(bare) == "year" or (
        context.schema.stocks and bare in words("date")
    )
    return named and _share(field, column, context) == 1


def _speaks_for(field: Field, column: Column, context: Context) -> bool:
    """Whether a name such as `MS_POPULATION` or `Population (thousands)` is that of this column."""
    bare = " ".join(word for word in words_of(without_multiple(field.name)) if len(word) > 2)
    return meanings("column", context.subject).get(bare) == column.name


def _has_unit(field: Field, context: Context) -> bool:
    return bool(read_caption(field.name, context.subject).multiples)


def _spoken_of(columns: list[Column], sheet: RawTable, context: Context) -> list[Column]:
    """Of optional value columns, none of which is there, the one that nameless figures are.

    That is the one which the file's unit names, or else a net count or, if so they say, a net rate.
    """
    if any(sheet.find(column.name) for column in columns):
        return []
    known, units = meanings("column", context.subject), context.declared.units
    named = [c for c in columns if c.name in (known.get(fold(unit)) for unit in units)]
    texts = [*units, *context.declared.titles]
    for field in sheet.fields:
        if field.role is None:
            texts += [*field.names, *(field.distinct[1] if len(field.distinct[1]) == 1 else ())]
    said = read_captions(texts, context.subject)
    kind = "net_rate" if said.pers or said.has("rate") else "net"
    return named or [column for column in columns if column.kind == kind][:1]


def _common(column: Column) -> bool:
    return column.name in ("status", "age", "event")


def _share(field: Field, column: Column, context: Context) -> float:
    """The share of a field's labels, totals and blanks aside, that have a meaning in the column."""
    if len(field.distinct[1]) > 20_000:
        return 0
    found = [m for m in read_labels(field, column, context) if not isinstance(m, Mark)]
    return sum(map(is_category, found)) / len(found) if found else 0


def _assign(field: Field, column: Column, context: Context) -> None:
    field.role = column.name
    if fold(field.name) != fold(column.name):
        context.note(f"{shown(field.name)} is read as {column.name}.")


def _assign_two_ages(sheet: RawTable, context: Context) -> None:
    """Two sets of ages are two people's, if a name or a label says whose either is."""
    whose = section("whose", context.subject)
    wanted = [column for column in open_columns(sheet, context) if column.name in whose]
    if not wanted:
        return
    ages = [
        field
        for field in sheet.fields
        if field.role is None
        and (not field.named or mentions(field, "age", context))
        and _share(field, wanted[0], context) > 0.7
    ]
    if len(ages) != len(wanted):
        return
    for column in list(wanted):
        cues = set(map(fold, whose[column.name]))
        found = [f for f in ages if cues & set(words_of(" ".join((*f.names, *f.distinct[1][:2]))))]
        if len(found) == 1 and found[0].role is None:
            _assign(found[0], column, context)
            wanted.remove(column)
    if len(wanted) == 1:
        _assign(next(field for field in ages if field.role is None), wanted[0], context)
    elif wanted and wanted[0].required:
        raise context.error(
            f"nothing says which of {listed(field.name for field in ages)} is "
            f"{' and which '.join(whose)}. Say so, as in {option('columns', ages[0].name)}."
        )


def assign_value(sheet: RawTable, context: Context) -> None:
    """When the schema needs one value column, it is the file's one column of figures."""
    wanted = [column for column in context.schema.columns if column.is_value]
    if len(wanted) > 1:
        wanted = [column for column in wanted if column.required] or _spoken_of(
            wanted, sheet, context
        )
    if len(wanted) != 1 or sheet.find(wanted[0].name):
        return
    free = [field for field in sheet.fields if field.role is None]
    found = [field for field in free if words("value") & set(map(fold, field.names))]
    if len(found) != 1:
        rate = wanted[0].is_rate
        found = [
            field
            for field in free
            if not set(_usual_names(field, context)) - set(measure_names(context))
            and not (words("remark") | words("serial")) & set(words_of(field.name))
            and (field.named or field is not sheet.fields[0])
            and not (field.synonyms or field.attribute)
            and figures(field).any()
        ]
        if any(
            measure_of(f, context) and (measure_of(f, context) == "rate") != rate for f in found
        ):
            return  # a count is never taken for a rate, nor a rate for a count
        if len(found) > 1:
            found = [field for field in found if _speaks_for(field, wanted[0], context)]
    if len(found) == 1:
        _assign(found[0], wanted[0], context)
