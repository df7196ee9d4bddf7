"""PC-Axis files, after Statistics Sweden's "PX file format" (AXIS-VERSION 2013).

A file is a run of `KEYWORD[language]("subkey")=values;` that ends with DATA. There a dash is zero
and one to six dots are missing. With KEYS each row starts with its labels, and rows of zeros are
left out.
"""

import codecs
import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from ..raw import RawTable
from ..request.context import Context, shown
from ..text.decoding import decode
from .cube import Dimension, cube_sheet, cube_size

_Keywords: TypeAlias = dict[tuple[str, str, str], list[str]]
"""The values of each (keyword, language, first subkey)."""

_KEY = re.compile(
    r'[\s;]*+([A-Za-z][\w-]*+)\s*+(?:\[([\w-]*+)\])?\s*+(?:\(\s*+"([^"]*+)"(?:[\s,]|"[^"]*+")*+\))?\s*+='
)
_VALUES = re.compile(r'((?:"[^"]*+"|[^";])*+);')
_ITEM = re.compile(r'"([^"]*)"|(,)|([^\s",]+)')
_CELL = re.compile(r'"[^"]*"|[^\s,;]+')


def read_px(content: bytes, context: Context) -> RawTable:
    text = decode(
        content, context.name, context.options.encoding or _code_page(content), context.subject
    )
    keywords, start = _keywords(text, context)
    stub, heading = (_dimensions(keywords, side, context) for side in ("STUB", "HEADING"))
    if not stub and not heading:
        raise context.error("the PC-Axis file has neither STUB nor HEADING. Export it again.")
    size = cube_size([*stub, *heading], context)
    tokens: list[str] = []
    counts = []
    for line in text[start:].rstrip("\x1a\n ").split("\n"):
        found = _CELL.findall(line)
        tokens += found
        counts.append(len(found))
    lines = np.repeat(np.arange(len(counts)) + text.count("\n", 0, start) + 1, counts)
    if any(key[0] == "KEYS" for key in keywords):
        width = cube_size(heading, context)
        source = np.full(size, len(tokens))
        for row, at in _keyed_rows(tokens, stub, width, keywords, context):
            source[row * width : (row + 1) * width] = np.arange(at, at + width)
        cells = pa.array([*_figures(tokens), "0"], pa.string()).take(source)
        lines = np.append(lines, text.count("\n", 0, start) + 1)[source]
    elif len(tokens) == size:
        cells = pa.array(_figures(tokens), pa.string())
    else:
        raise context.error(
            f"DATA has {len(tokens):,} figures but the dimensions call for {size:,}. "
            "The file is damaged or cut short: export it again."
        )
    context.decimal = "."
    context.captions += [v for key, values in keywords.items() if key[0] == "UNITS" for v in values]
    context.note("It is a PC-Axis file, in which a dash is zero.")
    return cube_sheet([*stub, *heading], cells, lines)


def _code_page(content: bytes) -> str | None:
    """The declared code page, unless the file has since been saved again as UTF-8."""
    try:
        content.decode()
    except UnicodeDecodeError:
        declared = re.search(rb'CODEPAGE\s*=\s*"([\w-]{1,20})"', content[:4096])
        try:
            name = codecs.lookup(declared[1].decode()).name if declared else None
        except LookupError:
            return None
        if name is None and re.search(rb'CHARSET\s*=\s*"ANSI"', content[:4096]):
            name = "iso8859-1"
        if name == "iso8859-1" and "\ufffd" not in content.decode("cp1252", "replace"):
            return "cp1252"
        return None if name == "utf-8" else name
    return None


def _keywords(text: str, context: Context) -> tuple[_Keywords, int]:
    """The keywords, and where the data start."""
    keywords: _Keywords = {}
    at = 0
    while key := _KEY.match(text, at):
        if key[1].upper() == "DATA":
            return keywords, key.end()
        values = _VALUES.match(text, key.end())
        if values is None:
            break
        items = [""]  # a long text is cut into quoted pieces with no comma between them
        for quoted, comma, bare in _ITEM.findall(values[1]):
            if comma:
                items.append("")
            else:
                items[-1] += quoted or bare
        keywords[key[1].upper(), key[2] or "", (key[3] or "").strip()] = items
        at = values.end()
    raise context.error(
        f"a PC-Axis keyword or DATA should come here, not {shown(text[at : at + 100].strip())}. "
        "The file is damaged or cut short: export it again.",
        text.count("\n", 0, at) + 1 + text.startswith("\n", at),
    )


def _dimensions(keywords: _Keywords, side: str, context: Context) -> list[Dimension]:
    """The variables of the stub or the heading, with their codes and their other languages."""
    names = keywords.get((side, "", ""), [])
    translated = {
        language: others
        for (keyword, language, _), others in keywords.items()
        if keyword == side and language and len(others) == len(names)
    }
    dimensions = []
    for at, name in enumerate(map(str.strip, names)):
        labels = keywords.get(("VALUES", "", name))
        if labels is None:
            raise context.error(f"the variable {shown(name)} has no VALUES. Export it again.")
        aliases = {language: others[at].strip() for language, others in translated.items()}
        keys = [("CODES", "", name), *(("VALUES", *alias) for alias in aliases.items())]
        others = [keywords[key] for key in keys if len(keywords.get(key, ())) == len(labels)]
        categories = list(zip(labels, *others, strict=True))
        dimensions.append(Dimension((name, *aliases.values()), categories))
    return dimensions


def _keyed_rows(
    tokens: list[str], stub: list[Dimension], width: int, keywords: _Keywords, context: Context
) -> Iterator[tuple[int, int]]:
    """For each row of a file with KEYS, its place in the stub and where its figures start."""
    places = []
    for dimension in stub:
        name = dimension.names[0]
        kind = keywords.get(("KEYS", "", name), ["VALUES"])[0].upper()
        keys = keywords.get((kind, "", name), [])[: len(dimension.categories)]
        places.append({key.strip(): at for at, key in enumerate(keys)})
    if len(tokens) % (len(stub) + width):
        raise context.error("a row of DATA is incomplete. The file is damaged: export it again.")
    seen = set()
    for start in range(0, len(tokens), len(stub) + width):
        row = 0
        for dimension, known, token in zip(
            stub, places, tokens[start : start + len(stub)], strict=True
        ):
            key = token.strip('"').strip()
            if key not in known:
                raise context.error(
                    f"a row of DATA has {shown(key)} for {shown(dimension.names[0])}, which is "
                    "not among its values. The file is damaged: export it again."
                )
            row = row * len(dimension.categories) + known[key]
        if row in seen:
            raise context.error("two rows of DATA have the same keys. Export the file again.")
        seen.add(row)
        yield row, start + len(stub)


def _figures(tokens: list[str]) -> list[str]:
    return ["0" if token in ('"-"', "-") else token.strip('"') for token in tokens]
