"""Looking up the offices' words, which are kept in `vocabulary.toml` and the subject's own file."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ..request.subject import Subject

_OWN = Path(__file__).with_suffix(".toml")
# Superscripts are footnote marks, and must go before normalising turns them into digits.
_BEFORE = str.maketrans("‐‑‒–—−_’", "------ '", "⁰¹²³⁴⁵⁶⁷⁸⁹⁾⁽\u2060\u200b\ufeff\x00")
_AFTER = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe"})
_FOOTNOTE = re.compile(r"\[note \d{1,3}\]|(?<=[\w+)])\*{1,3}$")
_LONGEST = 300  # no label is longer, and longer text would only slow the patterns down


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Text without its letter case, accents, footnote marks, underscores and stray spaces."""
    plain = unicodedata.normalize("NFKD", text.strip()[:_LONGEST].translate(_BEFORE)).casefold()
    if not plain.isascii():
        plain = "".join(c for c in plain.translate(_AFTER) if not unicodedata.combining(c))
    return " ".join(_FOOTNOTE.sub("", plain).split())


def words_of(text: str) -> list[str]:
    """The folded words of a text, without its punctuation."""
    return re.findall(r"\w+", fold(text))


@cache
def section(name: str, subject: Subject | None = None) -> dict[str, Any]:
    """One table of the vocabulary as it is written, with what the subject's adds to it."""
    table = dict(_file(_OWN).get(name, {}))
    for key, entry in (_file(subject.words).get(name, {}) if subject else {}).items():
        table[key] = table[key] + entry if key in table else entry
    return table


@cache
def meanings(name: str, subject: Subject | None = None) -> dict[str, str]:
    """Each folded word of a section, with the key that it stands under."""
    return {fold(word): key for key, words in section(name, subject).items() for word in words}


@cache
def words(name: str, subject: Subject | None = None) -> frozenset[str]:
    """The folded words of one list in the section `word`."""
    return frozenset(map(fold, section("word", subject)[name]))


def is_total(label: str) -> bool:
    text = fold(label)
    if text in words("total"):
        return True
    spaced = " ".join(words_of(label))
    return not any(c.isdigit() for c in text) and any(
        spaced.startswith(f"{mark} ") or spaced.endswith(f" {mark}") for mark in words("total_mark")
    )


@cache
def _file(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
