"""What the keywords of a PC-Axis file say. Each is used, known to be harmless, or reported."""

import re

from ..request.context import Context, listed, shown
from .common import MEAN_OF_THE_YEAR, note_footnotes, warn_of_flows
from .cube import Dimension, declare_roles
from .px_keywords import CHILD, Keywords

_USED = re.compile(
    "STUB|HEADING|VALUES|CODES|KEYS|TIMEVAL|CHARSET|CODEPAGE|LANGUAGES?|TITLE|CONTENTS|DESCRIPTION"
    "|UNITS|REFPERIOD|STOCKFA|CONTVARIABLE|ELIMINATION|HIERARCHIES|MAP|VARIABLE-?TYPE"
    "|AGGREGALLOWED|CONFIDENTIAL|DATASYMBOL([1-6]|NIL|SUM)"
)
_FOOTNOTES = ("NOTEX", "VALUENOTEX", "CELLNOTEX", "NOTE", "VALUENOTE", "CELLNOTE")
_HARMLESS = re.compile(
    # Where the table is from, how it is to be shown, and what is said of prices and seasons.
    "AXIS-VERSION|MATRIX|TABLEID|SUBJECT-(AREA|CODE)|SOURCE|SURVEY|CONTACT|COPYRIGHT|DATABASE|LINK"
    "|INFO(FILE)?|META-ID|SYNONYMS|OFFICIAL-STATISTICS|DIRECTORY-PATH|PX-SERVER|DOMAIN"
    "|CREATION-DATE|FIRST-PUBLISHED|LAST-UPDATED|NEXT-UPDATE|UPDATE-FREQUENCY|VARIABLECODE"
    "|(SHOW)?DECIMALS|PRECISION|ROUNDING|PRESTEXT|DOUBLECOLUMN|PARTITIONED|AUTOPEN|DEFAULT-GRAPH"
    "|DESCRIPTIONDEFAULT|HIERARCHY(LEVELS|LEVELSOPEN|NAMES)|DATANOTE(SUM)?|ATTRIBUTE-(ID|TEXT)"
    "|CFPRICES|BASEPERIOD|DAYADJ|SEASADJ"
)


def variables(keywords: Keywords, side: str, context: Context) -> list[Dimension]:
    """The variables of the stub or the heading, with their codes and their other languages."""
    names = keywords.items(side)
    translated = {
        language: others
        for language in keywords.languages[1:]
        if len(others := keywords.items(side, language=language)) == len(names)
    }
    dimensions = []
    for at, name in enumerate(map(str.strip, names)):
        labels = keywords.items("VALUES", name) or _periods(keywords.items("TIMEVAL", name))
        if not labels:
            raise context.error(f"the variable {shown(name)} has no VALUES. Export it again.")
        aliases = {language: others[at].strip() for language, others in translated.items()}
        lists = [labels, keywords.items("CODES", name)]
        lists += [keywords.items("VALUES", v, language=k) for k, v in aliases.items()]
        categories = list(zip(*(each for each in lists if len(each) == len(labels)), strict=True))
        dimensions.append(Dimension((name, *aliases.values()), categories))
    return dimensions


def declare(keywords: Keywords, dimensions: list[Dimension], context: Context) -> None:
    """Hand over the titles, the units, the days and the structure, and report the rest."""
    declared = context.declared
    for name in ("CONTENTS", "TITLE", "DESCRIPTION"):
        declared.titles += keywords.translations(name)
    for dimension in dimensions:
        _structure(keywords, dimension)
        if dimension.names[0] == (keywords.text("CONTVARIABLE") or dimension.names[0]):
            _contents(keywords, dimension)
    if not any(dimension.units for dimension in dimensions):
        declared.units += keywords.translations("UNITS")
    if not any(dimension.periods for dimension in dimensions):
        declared.periods += keywords.translations("REFPERIOD") or filter(None, [_period(keywords)])

    def marked(keyword: str, kind: str) -> list[int]:
        return [
            at
            for at, name in enumerate(dimension.names[0] for dimension in dimensions)
            if keywords.text(keyword, name) or keywords.text("VARIABLE-TYPE", name) in kind.split()
        ]

    times, places = marked("TIMEVAL", "T Time"), marked("MAP", "G Geographical")
    declare_roles(dimensions, times, places, context)
    _report(keywords, context)


def _periods(items: list[str]) -> list[str]:
    """The labels in `TLIST(A1),"1994","1995"` or `TLIST(A1,"1994"-"1995")`."""
    if len(items) == 2 and (years := re.fullmatch(r"([0-9]{4})-([0-9]{4})\)", items[1])):
        return list(map(str, range(int(years[1]), int(years[2]) + 1)))
    scale = re.fullmatch(r"TLIST\(([AHQMW])1\)", "".join(items[:1]))
    letter = scale[1].strip("A") if scale else ""
    return [item[:4] + letter + item[4:] for item in items[1:]] if scale else []


def _structure(keywords: Keywords, dimension: Dimension) -> None:
    """ELIMINATION names a variable's total by its label, and HIERARCHIES its parents by code."""
    name = dimension.names[0]
    labels = {texts[0].strip(): at for at, texts in enumerate(dimension.categories)}
    codes = keywords.items("CODES", name)[: len(dimension.categories)]
    by_code = {code.strip(): at for at, code in enumerate(codes)}
    if (total := keywords.text("ELIMINATION", name)).upper() not in ("", "YES", "NO"):
        dimension.total = (by_code | labels).get(total)
    children: dict[str, list[str]] = {}
    for item in keywords.items("HIERARCHIES", name):
        if len(pair := item.split(CHILD if CHILD in item else ":")) == 2:
            children.setdefault(pair[0].strip(), []).append(pair[1].strip())
    dimension.set_hierarchy(children, labels | by_code)


def _contents(keywords: Keywords, dimension: Dimension) -> None:
    """Each value of the variable of contents has a unit and a day of its own."""
    for at, (label, *_) in enumerate(dimension.categories):
        if unit := keywords.text("UNITS", label.strip()):
            dimension.units[at] = unit
        if period := _period(keywords, label.strip()):
            dimension.periods[at] = period


def _period(keywords: Keywords, *content: str) -> str:
    is_mean = keywords.text("STOCKFA", *content) == "A"
    return keywords.text("REFPERIOD", *content) or MEAN_OF_THE_YEAR * is_mean


def _report(keywords: Keywords, context: Context) -> None:
    note_footnotes([text for name in _FOOTNOTES for text in keywords.everywhere(name)], context)
    if set(keywords.everywhere("STOCKFA")) == {"F"}:
        warn_of_flows(context)
    if keywords.text("AGGREGALLOWED").upper() == "NO" and context.options.sum_over:
        context.note("It marks its figures as not to be added up (AGGREGALLOWED).")
    if keywords.text("CONFIDENTIAL") not in ("", "0"):
        context.note("It is marked CONFIDENTIAL: its small counts were not meant to be shown.")
    known = (_USED, _HARMLESS)
    if others := [
        name
        for name in keywords.names
        if name not in _FOOTNOTES and not any(pattern.fullmatch(name) for pattern in known)
    ]:
        context.note(f"These of its keywords are not read: {listed(others, 8)}.")
