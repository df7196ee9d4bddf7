"""What one label means in a column: a sex, a status, an age group, a year, a total or unknown."""

import re
from collections import Counter
from enum import Enum
from functools import cache
from typing import TypeAlias
from unicodedata import normalize

from ..errors import suggest
from ..raw import Field
from ..request.context import Context, option
from ..request.schema import Column
from ..request.subject import Subject
from .dates import FIRST_YEAR, parse_date
from .days import parse_period
from .numbers import is_missing
from .spans import parse_span
from .vocabulary import fold, is_total, meanings, section, words


class Mark(Enum):
    """A label that names no one category."""

    BLANK = "blank"
    TOTAL = "total"
    UNKNOWN = "unknown"


Meaning: TypeAlias = str | int | tuple[int, int] | Mark

_YEAR = re.compile(
    r"(?:(?:year|ar|jahr|[qkt][1-4]|x|y|yr|mid-?|end-?|end of|medio|ultimo|primo) ?)?(\d{4})"
    r"(?:[.,]0+|[-+]|jj00|年| ?\(?[pre]\)?|[- ]?(?:[qkt][1-4]|[sh][12]|[mw]\d\d?)"
    r"|-(?:0[1-9]|1[0-2]))?",
    re.A,
)
_CODE_FIRST = re.compile(r"(?:[A-Z\d_+-]{1,10} ?: ?|\d{1,3}[.)]? )(.{1,200})")
_CODED_SPAN = re.compile(r"[A-Z]?([0-9]{1,3})(?:\+|-[0-9]{1,3})? ([0-9].{0,40}[^\W\d])")
_OWNED = re.compile(r"(.+) - (\w+)")
_NOTED = re.compile(r"(\D{1,200}?)(?:(?: [0-9]{1,2}){1,5}|[0-9]\))")


@cache
def common_columns(subject: Subject) -> tuple[Column, ...]:
    """Dimensions that are recognised in a file even when the schema does not ask for them."""
    status = Column("status", "label", labels=subject.statuses)
    return Column("sex", "sex"), Column("year", "year"), status, Column("age", "span")


def read_span(text: str, subject: Subject) -> tuple[int, int] | None:
    """An age group, which may say whose it is, as in `20-24 - bride`."""
    owned = _OWNED.fullmatch(fold(text)) if " " in text else None
    return parse_span(owned[1] if owned and owned[2] in meanings("whose", subject) else text)


def read_label(text: str, column: Column, subject: Subject) -> Meaning | None:
    """A label's meaning by the column's own labels and then by the vocabulary; None if it has none.

    The meaning may be a label that the column lacks but can account for, such as `separated`.
    """
    if text in column.labels:
        return text
    if column.kind == "span" and text[:1].isdigit() and (span := parse_span(text)):
        return span
    folded = fold(text)
    if not folded:
        return Mark.BLANK
    if column.kind == "text":
        return Mark.TOTAL if len(folded) > 1 and is_total(text) else normalize("NFC", text)
    known = _category(text, folded, column, subject)
    if known is not None:
        return known
    if is_total(text) or folded in words("unknown") or text == "_U":
        mark = Mark.TOTAL if is_total(text) else Mark.UNKNOWN
        return mark.value if mark.value in column.labels else mark
    if column.blank and is_missing(text):
        return Mark.BLANK
    if not any(map(str.isdigit, folded)) and _says_unknown(folded, column, subject):
        return Mark.UNKNOWN
    coded = _CODE_FIRST.fullmatch(text)
    if coded and (column.kind in ("sex", "label") or ":" in folded):
        return read_label(coded[1], column, subject)
    return _coded_span(text) if column.kind == "span" else None


def read_labels(field: Field, column: Column, context: Context) -> list[Meaning | None]:
    """The meaning of each distinct label of a field, by the `labels` option first."""
    key = column, field.names
    if key not in field.meanings:
        field.meanings[key] = _read_labels(field, column, context)
    return list(field.meanings[key])


def _read_labels(field: Field, column: Column, context: Context) -> list[Meaning | None]:
    _, labels = field.distinct
    given = given_labels(field, column, context)
    letters = {fold(label) for label in labels[:20] if column.kind == "sex"}
    if letters & {"h", "v"} and not letters & {"f", "k", "w"}:
        given = {"m": "mujer"} | given  # beside hombre or varón, M is mujer
        if "v" in letters and "m" in letters:  # mujer and varón, or man and vrouw
            given = {"m": "?", "v": "?"} | given_labels(field, column, context)
    found: list[Meaning | None] = []
    for label in labels:
        if not (given or field.synonyms or field.total):
            found.append(read_label(label, column, context.subject))
            continue
        others = field.synonyms.get(label, ())
        own = [given[fold(text)] for text in (label, *others) if fold(text) in given]
        # A code such as 5 may stand for 5-9, so bare numbers are never read in a label's place.
        texts = own[:1] or [label, *(text for text in others if not text.isdigit())]
        options = (read_label(text, column, context.subject) for text in texts)
        meaning = next((meaning for meaning in options if meaning is not None), None)
        declared = label == field.total and not own and not is_category(meaning)
        found.append(Mark.TOTAL if declared else meaning)
    if column.kind in ("sex", "label") and None in found:
        return _without_notes(labels, found, column, context.subject)
    return found


def is_category(meaning: Meaning | None) -> bool:
    return meaning is not None and not isinstance(meaning, Mark)


def given_labels(field: Field, column: Column, context: Context) -> dict[str, str]:
    """What the `labels` option says of this column.

    An entry that names no column applies wherever its meaning fits, so `1 = "male"` leaves the
    age 1 alone.
    """
    given: dict[str, str] = {}
    own: dict[str, str] = {}
    names = {fold(name) for name in (*field.names, column.name)}
    for key, value in context.options.labels.items():
        if isinstance(value, dict):
            if fold(key) in names:
                own |= {fold(label): str(meaning) for label, meaning in value.items()}
        elif _fits(key, str(value), column, context):
            given[fold(key)] = str(value)
    return given | own


def remedy(text: str, column: Column, subject: Subject) -> str:
    """What to do about a label that has no meaning in this column."""
    folded = fold(text)
    if column.kind == "span":
        if _looks_like_a_date(folded):
            return (
                "A spreadsheet seems to have turned a group such as 10-14 into a date. Format the "
                f"column as text and type it again, or give {option('labels', text)}."
            )
        return (
            f"Write it like 27, 25-29 or 90+, or say what it means, as in {option('labels', text)}."
        )
    if column.kind == "year":
        return f"Write one year, like 1977, or say which it is, as in {option('labels', text)}."
    if column.kind == "sex" and (folded.isdigit() or folded in ("m", "v")):
        first, second = ("1", "2") if folded.isdigit() else ("M", "V")
        return (
            "Offices code the sexes in different ways, so say which is which "
            f"({' or '.join(subject.sexes)}), as in "
            f'labels = {{ {first} = "...", {second} = "..." }}.'
        )
    known = subject.sexes if column.kind == "sex" else column.labels
    example = option("labels", text)
    return f"{suggest(text[:80], known)} Or say what it means, as in {example}."


def _says_unknown(folded: str, column: Column, subject: Subject) -> bool:
    """`Alter unbekannt` or `unknown sex`: a word for unknown beside the column's name."""
    names = (word for word, ours in meanings("column", subject).items() if ours == column.name)
    return any(
        rest != folded and rest.strip(" ,:-()") in words("unknown")
        for name in names
        for rest in (folded.removeprefix(name), folded.removesuffix(name))
    )


def _without_notes(
    labels: list[str], found: list[Meaning | None], column: Column, subject: Subject
) -> list[Meaning | None]:
    """`Single 3` has a footnote's number, unless it tells labels apart: `Men 20`, `Men 21`."""
    bare = [
        read_label(noted[1], column, subject)
        if meaning is None and (noted := _NOTED.fullmatch(label))
        else None
        for label, meaning in zip(labels, found, strict=True)
    ]
    uses = Counter([*found, *bare])
    return [
        old if new is None or uses[new] > 1 else new for old, new in zip(found, bare, strict=True)
    ]


def _coded_span(text: str) -> tuple[int, int] | None:
    """PxWeb's code and text in one, such as `020 20 years`, if both start at the same age."""
    coded = _CODED_SPAN.fullmatch(text)
    span = parse_span(coded[2]) if coded else None
    return span if coded and span and span[0] == int(coded[1]) else None


def _fits(label: str, meaning: str, column: Column, context: Context) -> bool:
    if column.kind == "text":
        others = (c for c in context.schema.columns if c.kind != "text" and not c.is_value)
        return not label.isdigit() and all(
            isinstance(read_label(meaning, other, context.subject), Mark | None) for other in others
        )
    found = read_label(meaning, column, context.subject)
    if isinstance(found, Mark) and label.isdigit() and column.kind == "span":
        return int(label) > 130  # 9 = "unknown" is about a coded column, and 999 may be about ages
    return found is not None


def _category(text: str, folded: str, column: Column, subject: Subject) -> Meaning | None:
    if column.kind == "span":
        if "month" in column.name:
            text = " ".join(word for word in folded.split() if word not in words("months"))
        return read_span(text, subject)
    if column.kind == "year":
        grouped = re.fullmatch(r"(1[,. '][7-9]|2[,. '][01])\d\d", folded)  # by a spreadsheet
        if power := re.fullmatch(r"([12])[.,](\d{3})0*e\+?0?3", folded):
            folded = power[1] + power[2]
        if match := _YEAR.fullmatch(folded[0] + folded[2:] if grouped else folded):
            return int(match[1]) if int(match[1]) >= FIRST_YEAR else None
        date = parse_date(text, "day_first") or parse_date(text, "month_first")
        return date.year if date else parse_period(text)
    own = {fold(label): label for label in column.labels}
    table = (
        meanings("sex", subject) if column.kind == "sex" else _label_words(column.labels, subject)
    )
    counts_as = section("counts_as", subject)
    whole = own.get(folded) or table.get(folded)
    whole = whole or table.get(folded.removesuffix("."))
    if whole is None:
        # Solteros/as, Marié(e), widowers/widows, Single (never married), Gift/separert.
        parts = re.split(r"[/(),]| or | eller | oder | ou | o ", folded)
        found = {table.get(part.strip()) for part in parts if len(part.strip()) > 2}
        if len(found) > 1:
            found = {counts_as.get(name or "", name) for name in found}
        whole = found.pop() if len(found) == 1 else None
    if column.kind == "sex" or whole in column.labels:
        return whole
    for label in column.labels:  # the column may call it by another word
        if whole and table.get(fold(label)) == whole:
            return label
    stands_for = {counts_as.get(whole or ""), *section("subtotal", subject).get(whole or "", ())}
    return whole if stands_for & set(column.labels) else None


@cache
def _label_words(labels: tuple[str, ...], subject: Subject) -> dict[str, str]:
    """The vocabulary for a column. Folding makes one word of divorcé and divorce; its own wins."""
    own = {
        fold(word): label for label in labels for word in section("label", subject).get(label, ())
    }
    return meanings("label", subject) | own


def _looks_like_a_date(folded: str) -> bool:
    months = meanings("month")
    return bool(re.fullmatch(r"\d+/\d+|\d+[-/.]\d+[-/.]\d+.*|[34]\d{4}|\d\d\.\d\d\.", folded)) or (
        any(c.isdigit() for c in folded) and any(w in months for w in re.findall("[a-z]+", folded))
    )
