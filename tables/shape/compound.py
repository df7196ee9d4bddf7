"""Headers that hold the labels of several dimensions in one cell, as a row for each."""

import re

import pyarrow as pa

from ..raw import Field, RawTable
from ..request.context import Context
from ..text.numbers import figures
from ..text.vocabulary import fold, is_total, meanings, words, words_of

_YEAR = re.compile(
    r"(?:[0-9]{1,2}[./][0-9]{1,2}[./]|[Mm]id-)?(?:1[7-9]|2[01])[0-9]{2}"
    r"(?:[KQTM][0-9]{1,2}|-[0-9]{2}-[0-9]{2}|-[0-9]{4})?"
)


def persons_by_sex(free: list[Field], context: Context) -> list[Field]:
    """Columns such as `Male population`, headed by their sex alone, if there is one for each."""
    sexes, names = (meanings(name, context.subject) for name in ("sex", "column"))
    found = []
    for field in free:
        label, _, last = fold(field.name).rpartition(" ")
        if names.get(last) == "persons" and (label in sexes or label in words("total")):
            found.append((field, label))
    own = sorted(sexes[label] for _, label in found if label in sexes)
    if own != sorted(context.subject.sexes) or len(free[0].heads) > 1:
        return []
    for field, label in found:
        field.heads = (label,)
    return [field for field, _ in found]


def split_named(free: list[Field]) -> list[Field] | None:
    """A header of cells such as `Sex: Males; Age: 16 to 24; measures: Value` as a row for each."""
    cells = [
        dict(part.split(": ", 1) for part in field.name.split("; ") if ": " in part)
        for field in free
    ]
    names = max((list(cell) for cell in cells), key=len)
    if len(names) < 2 or any(list(cell) != names for cell in cells if cell):
        return None
    rows = (
        [re.sub(r"(?i)^all .*", "Total", cell.get(name, "")) for cell in cells] for name in names
    )
    return [Field("", pa.array(row, pa.string())) for row in rows]


def split_parts(free: list[Field], context: Context) -> list[Field] | None:
    """A header of labels such as `men_married` or `Persons 2020` as a row for each part."""
    rests = [re.split(r"(?:[\s_,:]|(?<!\d)/|/(?!\d))+", field.name) for field in free]
    rows, sexes = [], meanings("sex", context.subject)
    # PxWeb may put the year in the middle, and after it what the figures are.
    tails = [""] * len(free)
    for at, parts in enumerate(rests):
        year = next((i for i in range(1, len(parts) - 1) if _YEAR.fullmatch(parts[i])), None)
        if year:
            tails[at], rests[at] = " ".join(parts[year + 1 :]), parts[: year + 1]
    for fits in (_YEAR.fullmatch, lambda word: fold(word) in sexes or is_total(word)):
        ends = [next((e for e in (0, -1) if parts and fits(parts[e])), None) for parts in rests]
        first = next((at for at, end in enumerate(ends) if end is not None), None)
        if first is None or None in ends[first:] or any(figures(f).any() for f in free[:first]):
            continue
        row = ["" if end is None else parts[end] for parts, end in zip(rests, ends, strict=True)]
        if _YEAR.fullmatch(row[-1]) or len({sexes.get(fold(x)) for x in row} - {None}) > 1:
            rows.append(row)
            for parts, end in zip(rests[first:], ends[first:], strict=True):
                parts.pop(end or 0)
    if not rows:
        return None
    rows.append([" ".join(parts).strip(" -") for parts in rests])
    rows += [tails] * any(tails)
    return [Field("", pa.array(row, pa.string())) for row in rows]


def split_gendered(free: list[Field], sheet: RawTable, context: Context) -> list[Field] | None:
    """Headers whose grammatical gender gives the sex, such as `Celibi` and `Nubili`.

    The masculine may stand for everyone, so each label must be there for both sexes.
    """
    gendered, labels = (meanings(name, context.subject) for name in ("gendered", "label"))
    sexes = meanings("sex", context.subject)
    names = [fold(field.name) for field in free]
    summed = [name for name in names if is_total(name) and sexes.keys() & set(words_of(name))]
    if sheet.find("sex") or not (gendered.keys() & set(names) or len(summed) > 1):
        return None
    pairs = []
    for field in free:
        name = fold(field.name)
        named = {sexes[word] for word in words_of(name) if word in sexes}
        if name in gendered:
            pairs.append((gendered[name], labels.get(name, name)))
        elif len(named) == 1 and (is_total(name) or name in sexes):
            pairs.append((named.pop(), "total"))
        elif len(named) == 1:
            pairs.append((named.pop(), " ".join(w for w in name.split() if w not in sexes)))
        else:
            pairs.append(("total", "total") if is_total(name) else ("", field.name))
    found = [{label for sex, label in pairs if sex == each} for each in context.subject.sexes]
    if found[0] != found[-1]:
        return None
    rows = list(zip(*pairs, strict=True))[: 1 if found[0] == {"total"} else 2]
    return [Field("", pa.array(row, pa.string())) for row in rows]
