"""What a table's figures are: their kind, their unit and their age basis.

An option wins. Next comes what is said of the figures themselves, by their column's name, their
labels or the format's metadata. A title counts only where those are silent.
"""

from dataclasses import dataclass

import numpy as np

from ..raw import Field, Floats
from ..request.context import listed, shown
from ..request.schema import Column
from ..shape.roles import mentions
from ..text.captions import Caption, read_caption, read_captions
from ..text.vocabulary import fold, words, words_of
from .coded import ROW, CodedTable
from .life_tables import settle_probabilities

_MOST_LABELS = 60
_MOST_PERSONS = 1e10
_RELATIVE = ("rate", "probability", "survival", "share")


@dataclass
class _Evidence:
    """What is said of one column of figures: by its `own` texts, of all its rows, and by the
    `labels` of each field, of that label's rows."""

    column: Column
    field: Field
    texts: list[str]
    own: Caption
    labels: list[tuple[Field, list[Caption]]]
    title: Caption
    in_ones: bool = False


def settle_meaning(cells: CodedTable) -> None:
    """Apply what the file states, and refuse figures of another kind than the schema's."""
    context = cells.context
    title = read_captions(context.declared.titles, context.subject)
    labels = [(field, _captions(field, cells)) for field in _describing(cells)]
    labels = [(field, captions) for field, captions in labels if set(captions) != {Caption()}]
    said = title
    for column in cells.values:
        field = cells.sheet.find(column.name)
        if field is None or not column.is_value:
            continue
        texts = [*field.names, *context.declared.units]
        own = read_captions(texts, context.subject)
        for other, captions in labels:
            if len(captions) == 1:
                texts, own = [*texts, *other.distinct[1]], own | captions[0]
        evidence = _Evidence(column, field, list(dict.fromkeys(texts)), own, labels, title)
        said |= own
        if context.declared.in_ones and len(cells) and field.column(0) in context.declared.in_ones:
            context.note("The workbook stores its figures in ones, whatever unit it shows.")
            evidence.in_ones = True
        if column.is_rate:
            _settle_per(evidence, cells)
        else:
            _settle_count(evidence, cells)
        if column.kind in ("net", "net_rate") and not context.lenient:
            _settle_sign(evidence, cells)
        if column.name == column.kind == "rate" and not context.lenient:
            _settle_rate(evidence, cells)
    if not context.schema.stocks:
        _settle_bases(said, cells)


def _describing(cells: CodedTable) -> list[Field]:
    """The columns whose labels may tell of the figures: those that are no known dimension."""
    context, found = cells.context, []
    for field in cells.sheet.fields:
        column = context.schema.get(field.role)
        if (
            field.units
            or field.multipliers
            or (_is_unit(field) and not (column and column.is_value))
        ):
            found.append(field)
        elif field.is_text and (column is None or column.kind == "text"):
            aside = mentions(field, "region", context) or field.role in ("region", "destination")
            aside = aside or bool(words("remark") & set(words_of(field.name)))
            if not aside and len(field.distinct[1]) <= _MOST_LABELS:
                found.append(field)
    return found


def _is_unit(field: Field) -> bool:
    return fold(field.name) in words("unit")


def _captions(field: Field, cells: CodedTable) -> list[Caption]:
    """What each label says. A bare number says something only in a column such as `per`."""
    captions, subject = [], cells.context.subject
    for label in field.distinct[1]:
        texts = [t for t in (label, *field.synonyms.get(label, ())) if any(map(str.isalpha, t))]
        if _is_unit(field):
            texts = [*texts, f"{field.name} {label}"]
        caption = read_captions([*texts, field.units.get(label, "")], subject)
        if (multiplier := field.multipliers.get(label)) is not None:
            multiples = {multiplier} if multiplier != 1 else set(caption.multiples) or {1.0}
            caption = Caption(caption.topics, frozenset(multiples), caption.pers)
        captions.append(caption)
    return captions


def _by_row(evidence: _Evidence, cells: CodedTable, what: str, whole: float | None) -> Floats:
    """Each row's one stated multiple or per, and NaN where none is; of size 1 if all are alike."""

    def one(caption: Caption) -> float:
        stated = getattr(caption, what)
        return float(max(stated)) if len(stated) == 1 else np.nan

    found = np.array([whole or one(evidence.own)])
    for field, captions in sorted(evidence.labels, key=lambda each: bool(each[0].multipliers)):
        sizes = np.array([one(caption) for caption in captions])
        if not np.isnan(sizes).all():
            sizes = sizes[field.distinct[0][cells[ROW]]]
            found = np.where(np.isnan(sizes) | ((sizes == 1) & (found > 1)), found, sizes)
    return found


def _apply(factors: Floats, column: Column, cells: CodedTable) -> None:
    """A factor that all rows share waits until the end, so totals are checked as written."""
    factors = np.nan_to_num(factors, nan=1)
    cells.factors[column.name] = shared = float(factors.min(initial=np.inf)) if factors.size else 1
    if (factors != shared).any():
        cells.rescale(column, factors / shared, "from bringing the rows to one unit")


def _settle_count(evidence: _Evidence, cells: CodedTable) -> None:
    context, column, own, title = cells.context, evidence.column, evidence.own, evidence.title
    given = context.given("unit")
    if not context.lenient and not given:
        _refuse_other_than_counts(evidence, cells)
    if given or evidence.in_ones:
        return
    multiples = _by_row(evidence, cells, "multiples", context.declared.multiplier)
    if np.isnan(multiples).all() and len(title.multiples) == 1:
        units = [read_caption(text, context.subject) for text in context.declared.units]
        units += [captions[0] for f, captions in evidence.labels if f.units or _is_unit(f)]
        mixed = title.pers or title.has(*_RELATIVE) or len(cells.values) > 1
        too_many = cells.frame[column.name].max() * max(title.multiples) > _MOST_PERSONS
        if not (mixed or too_many or any(unit.has("count", "stock") for unit in units)):
            multiples = np.array([float(max(title.multiples))])
    stated = np.unique(multiples[~np.isnan(multiples) & (multiples != 1)])
    if len(stated):
        _apply(multiples, column, cells)
        sizes = " or ".join(f"{size:,.12g}" for size in stated)
        context.note(f"It gives {column.name} in units of {sizes}, which are multiplied out.")
    elif (own | title).hints_at_multiple and (
        not context.lenient or column.name == "value" or not own.pers
    ):
        context.warn(
            "its title or units speak of thousands or millions, but not beyond doubt of these "
            "figures. If they are in thousands, give unit = 1000; if in ones, unit = 1 says so."
        )


def _refuse_other_than_counts(evidence: _Evidence, cells: CodedTable) -> None:
    """Where only the pattern of a table matters, shares serve as well as counts."""
    context, column, own, title = cells.context, evidence.column, evidence.own, evidence.title
    schema = context.schema
    if not (schema.stocks or schema.is_flow(column)):
        return
    named = fold(evidence.field.name) in map(fold, context.options.columns)
    relative = bool(own.pers) or own.has(*_RELATIVE)
    if (relative or (schema.stocks and own.has("flow") and not own.has("stock"))) and not named:
        raise context.error(
            f"its figures are {listed(evidence.texts)}, which are "
            f"{'rates or shares' if relative else 'events'}, but a {schema.name} table needs "
            f"{column.name}. Export those, or say with the unit option what one figure counts."
        )
    if own.has("count") or not context.declared.titles:
        return
    figures = cells.frame[column.name]
    if (title.pers or title.has(*_RELATIVE)) and figures.max() <= max(title.pers, default=100):
        context.warn(
            f"its title speaks of rates or percentages, but the figures are read as {column.name}. "
            "If they are counts, unit = 1 says so."
        )
    elif schema.stocks and title.has("flow") and not title.has("stock"):
        context.warn("its title speaks of events, but the figures are read as a population.")


def _settle_sign(evidence: _Evidence, cells: CodedTable) -> None:
    """Those who leave count against a net figure, unless the file has given them their sign."""

    def leaves(caption: Caption) -> bool:
        return caption.has("outflow") and not caption.has("inflow", "net")

    own, column = evidence.own, evidence.column
    silent = not own.has("outflow", "inflow", "net")
    leaving = np.array([leaves(evidence.title if silent else own)])
    for field, captions in evidence.labels:
        if len(captions) > 1 and any(map(leaves, captions)):
            codes = field.distinct[0][cells[ROW]]
            leaving = np.array([leaves(caption) for caption in captions])[codes]
    if leaving.any() and not (leaving & (cells[column.name] < 0)).any():
        cells.rescale(column, np.where(leaving, -1.0, 1), "from counting emigrants as negative")
        cells.context.note("Emigrants leave the population, so they count as negative.")


def _settle_per(evidence: _Evidence, cells: CodedTable) -> None:
    """A converted column keeps its unit, unless it is called `rate` and so is for one person."""
    context, column, title = cells.context, evidence.column, evidence.title
    if (
        context.given("per")
        or evidence.in_ones
        or (context.lenient and column.name not in ("rate", "value"))
    ):
        return
    pers = _by_row(evidence, cells, "pers", None)
    symbol = evidence.own.has("life_table") and title.pers
    if np.isnan(pers).all() and len(title.pers) == 1 and cells.frame[column.name].max() > 1:
        pers = np.array([float(max(title.pers))])
    stated = np.unique(pers[~np.isnan(pers)])
    if len(stated) and column.name != "value":
        _apply(1 / pers, column, cells)
        sizes = " or ".join(f"{size:,.0f}" for size in stated)
        context.note(f"It gives {column.name} per {sizes}, which is divided out.")
    elif (len(stated) or title.pers or evidence.own.pers) and not symbol:
        per = max({*stated, *title.pers, *evidence.own.pers})
        context.warn(
            f"it speaks of figures per {per:,.0f}, but they are taken as they stand. If they are "
            f"such, give per = {per:.0f}; if not, per = 1 says so."
        )


def _settle_rate(evidence: _Evidence, cells: CodedTable) -> None:
    """Tell intensities from probabilities, and refuse what is neither."""
    context, own, title = cells.context, evidence.own, evidence.title
    kinds = ("rate", "probability", "survival", "share", "other_function")
    if not context.given("measure"):
        for field, captions in evidence.labels:
            if len({(each.has("probability"), each.has("survival")) for each in captions}) > 1:
                raise context.error(
                    f"under {shown(field.name)}, only some of {listed(field.distinct[1])} are "
                    "probabilities. Read each kind on its own, with the select option."
                )
            own |= captions[0]
    said = (
        own
        if own.has(*kinds)
        else own | Caption(title.topics - {"other_function"}, pers=title.pers)
    )
    if not (context.given("measure") or context.given("per")):
        figures = cells["rate"]
        if own.has("other_function") and not own.has("rate", "probability"):
            kind = "another function of a life table"
        elif said.has("distribution") or (
            (said.has("share") or 100 in said.pers) and not said.has("rate", "probability")
        ):
            kind = "shares or percentages"
        elif (
            not (said.has(*kinds) or said.pers)
            and said.has("count", "stock", "flow")
            and (figures > 3).any()
            and (said.has("flow") or not (figures % 1 > 0).any())
        ):
            kind = "counts"
        else:
            kind = ""
        if kind:
            raise context.error(
                f"its figures ({listed([*evidence.texts, *context.declared.titles[:1]])}) are "
                f"{kind}, but rates are needed. If they are rates, the per option says so."
            )
    if said.has("probability") and said.has("rate") and not own.has(*kinds):
        if not context.given("measure"):
            context.warn(
                "its title speaks of both rates and probabilities, and the figures are taken for "
                "rates. The measure option says which they are."
            )
    elif said.has("probability", "survival"):
        settle_probabilities(cells, evidence.field, said)


def _settle_bases(said: Caption, cells: CodedTable) -> None:
    context = cells.context
    for axis in cells.axes:
        name = "duration_basis" if axis.name == "duration" else "age_basis"
        if axis.column.kind != "span" or context.given(name):
            continue
        own = read_captions(axis.field.names, context.subject)
        basis: str | None = context.declared.age_basis if name == "age_basis" else None
        for field in cells.sheet.fields if name == "age_basis" else ():
            bases = {field.age_bases.get(label) for label in field.age_bases and field.distinct[1]}
            basis = bases.pop() if len(bases) == 1 else basis
        for caption in (own, said) if name == "age_basis" else (own,):
            if caption.has("at_year_end"):
                basis = basis or "end_of_year"
            elif caption.has("at_event", "life_table"):
                basis = basis or "event"
        if basis == "event":
            context.state(name, basis)
            context.note(f"By its own account, its {axis.name} is in completed years at the event.")
