"""The markup of an Excel 97-2003 sheet, after Microsoft's [MS-XLS] and [MS-CFB]."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from .markup import Markup, scales

_EOF, _BOUND_SHEET, _FORMAT, _XF, _BOF = 0x0A, 0x85, 0x41E, 0xE0, 0x809
_FORMULA, _BOOL_ERR, _NUMBER, _RK, _MUL_RK = 0x06, 0x205, 0x203, 0x27E, 0xBD
_ROW, _COL_INFO, _MERGE_CELLS = 0x208, 0x7D, 0xE5
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def markup(content: bytes, position: int) -> Markup:
    """Of the sheet at this position among all the workbook's sheets."""
    stream = _workbook_stream(content)
    starts, formats, codes = [], [], {}
    for kind, data in _records(stream, 0):
        if kind == _BOUND_SHEET:
            starts.append(unpack_from("<I", data)[0])
        elif kind == _XF:
            formats.append(unpack_from("<H", data, 2)[0])
        elif kind == _FORMAT:
            codes[unpack_from("<H", data)[0]] = data[5:].replace(b"\0", b"").decode("latin-1")
    scaling = {at for at, number in enumerate(formats) if scales(number, codes)}
    found = Markup()
    for kind, data in _records(stream, starts[position]):
        if kind in (_FORMULA, _BOOL_ERR, _NUMBER, _RK, _MUL_RK):
            row, column = unpack_from("<HH", data)
            if kind == _BOOL_ERR and data[7]:
                found.errors[row, column] = _ERRORS.get(data[6], "#N/A")
            elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                found.errors[row, column] = _ERRORS.get(data[8], "#N/A")
            for at in range((len(data) - 6) // 6 if kind == _MUL_RK else 1):
                if unpack_from("<H", data, 4 + 6 * at)[0] in scaling:
                    found.scaled[column + at] = row
        elif kind == _ROW and data[12] & 0x20:
            (row,) = unpack_from("<H", data)
            found.hidden_rows.append(range(row, row + 1))
        elif kind == _COL_INFO and data[8] & 1:
            first, last = unpack_from("<HH", data)
            found.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGE_CELLS:
            found.merged += [each[:3] for each in iter_unpack("<4H", data[2:])]
    return found


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts here, less those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """A compound file is a small disk: sectors, and a table that chains them into streams."""
    size = 4096 if content[30] == 12 else 512
    first_entry, _, smallest, first_small, _, more = unpack_from("<6I", content, 48)
    sectors, listed = content[size:], _numbers(content[76:512])
    for _ in range(len(sectors) // size // 127):  # further sectors that list the table's own
        if more * size >= len(sectors):
            break
        *numbers, more = _numbers(sectors[more * size : (more + 1) * size])
        listed += numbers
    listed = listed[: len(sectors) // size // 127 + 1]
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in listed))
    directory = _chain(sectors, size, table, first_entry)
    entries = [directory[at : at + 128] for at in range(0, len(directory), 128)]
    names = [entry[:64].decode("utf-16-le", "replace").partition("\0")[0] for entry in entries]
    entry = entries[names.index("Workbook" if "Workbook" in names else "Book")]
    first, length = unpack_from("<II", entry, 116)
    if length >= smallest:
        return _chain(sectors, size, table, first)[:length]
    small = _chain(sectors, size, table, unpack_from("<I", entries[0], 116)[0])
    return _chain(small, 64, _numbers(_chain(sectors, size, table, first_small)), first)[:length]


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    parts: dict[int, bytes] = {}
    while at < len(table) and at not in parts:
        parts[at], at = sectors[at * size : (at + 1) * size], table[at]
    return b"".join(parts.values())


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))
