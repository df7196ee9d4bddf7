"""From bytes to text, whatever the file was saved with."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError, shown_path, warn
from ..request import limits
from ..request.subject import Subject
from .vocabulary import fold, meanings, words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "latin-1")
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5"]


def read_text(path: str | os.PathLike[str], encoding: str | None, subject: Subject) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with `\\n` line ends."""
    name = shown_path(path)
    try:
        limits.check(name, Path(path).stat().st_size, limits.WHOLE_BYTES, "bytes")
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}. Check the path.") from None
    return decode(content, name, encoding, subject)


def decode(content: bytes, name: str, encoding: str | None, subject: Subject) -> str:
    """The text of these bytes, with `\\n` line ends. `name` is for messages."""
    chosen = find_encoding([content], name, encoding, subject)
    try:
        text = content.decode(chosen)
    except UnicodeError:
        raise undecodable(name, chosen) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's zero bytes give away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > max(len(start[:400]) // 4, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def find_encoding(pieces: Iterable[bytes], name: str, given: str | None, subject: Subject) -> str:
    """The encoding of a file: as marked, else as given, else UTF-8 if it is, else a code page."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    lines = 1
    for number, piece in enumerate(pieces):
        if number == 0 and (declared := marked_encoding(piece) or given):
            try:
                "a".encode(declared)
            except (LookupError, ValueError):
                raise InputError(
                    f'{name}: the encoding {declared!r} is unknown. Use a name like "cp1252".'
                ) from None
            return declared
        try:
            decoder.decode(piece)
        except UnicodeDecodeError as error:
            start = max(error.start - 2000, 0)
            line = lines + piece.count(b"\n", 0, error.start)
            return _code_page(piece[start : start + 100_000], name, line, subject)
        lines += piece.count(b"\n")
    return "utf-8" if not decoder.getstate()[0] else "cp1252"


def undecodable(name: str, encoding: str) -> InputError:
    return InputError(
        f"{name}: it is not text in {encoding} throughout. Save it as UTF-8, "
        'or name its encoding, as in encoding = "cp1250".'
    )


def _code_page(sample: bytes, name: str, line: int, subject: Subject) -> str:
    """The code page in which the sample spells words of the vocabulary, or else the likeliest."""
    utf8 = sample.decode("utf-8", "replace")
    stray = utf8.count("\ufffd")
    if len(utf8) - len(utf8.encode("ascii", "ignore")) - stray > 2 * stray:
        raise InputError(
            f"{name}, row {line}: the file is UTF-8, but a letter here is in another encoding. "
            "Type it again, and save the file as UTF-8."
        )
    known = words("filler").union(*(meanings(part, subject) for part in ("column", "sex", "label")))
    accented = set(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample[:20_000]))
    usable = [page for page in _WESTERN if "\ufffd" not in sample.decode(page, "replace")]
    hits = {page: sum(fold(word.decode(page)) in known for word in accented) for page in usable}
    page = max(usable, key=hits.__getitem__)
    if hits[page]:
        return page
    if re.search(rb"[\x80-\xff]{4}", sample):  # a run of such bytes is not a Western word
        from charset_normalizer import from_bytes

        guess = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=_OTHERS).best()
        page = guess.encoding if guess else page
    warn(
        f"{name}: line {line} is not UTF-8, so the file was read in the code page {page}. "
        'If its letters come out wrong, save it as UTF-8 or give encoding = "..." with its own.'
    )
    return page
