"""PC-Axis files, after Statistics Sweden's "PX file format" (AXIS-VERSION 2013).

A file is a run of keywords that ends with DATA. There a dash is zero and dots are missing. With
KEYS each row starts with its labels, and rows of zeros are left out.
"""

import codecs
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ..raw import RawTable
from ..request.context import Context, shown
from ..text.decoding import decode
from .common import note_flags
from .cube import Dimension, cube_sheet, cube_size
from .px_keywords import Keywords
from .px_metadata import declare, variables

_CELL = re.compile(r'"[^"]*"|[^\s,;]+')


def read_px(content: bytes, context: Context) -> RawTable:
    encoding = context.options.encoding or _code_page(content)
    text = decode(content, context.name, encoding, context.subject)
    keywords = Keywords(text, context)
    stub, heading = (variables(keywords, side, context) for side in ("STUB", "HEADING"))
    if not stub and not heading:
        raise context.error("the PC-Axis file has neither STUB nor HEADING. Export it again.")
    size = cube_size([*stub, *heading], context)
    context.decimal = "."
    context.note("It is a PC-Axis file, in which a dash is zero.")
    declare(keywords, [*stub, *heading], context)
    tokens: list[str] = []
    counts = []
    for line in text[keywords.end :].rstrip("\x1a\n ").split("\n"):
        found = _CELL.findall(line)
        tokens += found
        counts.append(len(found))
    first = text.count("\n", 0, keywords.end) + 1
    lines = np.repeat(np.arange(len(counts)) + first, counts)
    figures = _figures(tokens, keywords, context)
    if "KEYS" in keywords.names:
        width = cube_size(heading, context)
        source = np.full(size, len(tokens))
        for row, at in _keyed_rows(tokens, stub, width, keywords, context):
            source[row * width : (row + 1) * width] = np.arange(at, at + width)
        cells = pa.array([*figures, "0"], pa.string()).take(source)
        lines = np.append(lines, first)[source]
    elif len(tokens) == size:
        cells = pa.array(figures, pa.string())
    else:
        raise context.error(
            f"DATA has {len(tokens):,} figures but the dimensions call for {size:,}. "
            "The file is damaged or cut short: export it again."
        )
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


def _keyed_rows(
    tokens: list[str], stub: list[Dimension], width: int, keywords: Keywords, context: Context
) -> Iterator[tuple[int, int]]:
    """For each row of a file with KEYS, its place in the stub and where its figures start."""
    places = []
    for dimension in stub:
        name = dimension.names[0]
        kind = (keywords.text("KEYS", name) or "VALUES").upper()
        keys = keywords.items(kind, name)[: len(dimension.categories)]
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


def _figures(tokens: list[str], keywords: Keywords, context: Context) -> list[str]:
    """The cells. DATASYMBOLs say what the dots are shown as, and some offices show them as nil."""
    figures = [token.strip('"') for token in tokens]
    symbols = {"." * dots: keywords.text(f"DATASYMBOL{dots}") for dots in range(1, 7)}
    symbols |= {"." * 7: keywords.text("DATASYMBOLSUM"), "-": keywords.text("DATASYMBOLNIL")}
    legend = {mark: symbol for mark, symbol in symbols.items() if symbol not in ("", mark)}
    if legend:
        note_flags(Counter(filter(legend.__contains__, figures)), legend, context)
    zeros = {"-", *(mark for mark, symbol in legend.items() if symbol in ("-", "–", "0"))}
    meant = dict.fromkeys(zeros, "0") | {"." * 7: ".."}
    meant |= {mark: "0" for mark, symbol in legend.items() if symbol in context.options.zero}
    return [meant.get(figure, figure) for figure in figures]
