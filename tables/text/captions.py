"""What a title, a unit, a column's name or a label says of the figures under it."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from ..request.subject import Subject
from .vocabulary import fold, meanings, section, words

_ROUND = re.compile(r"(?<![\d.,])10{0,2}(?:[ ,.']?000)+(?![.,]?\d)|(?<![\w.,])(?<!\d )'?000'?s?\b")
_TOKEN = re.compile(r"[^\W\d]+|\d+|[^\w\s'.-]")
_POWER = re.compile(r"100+")


@dataclass(frozen=True)
class Caption:
    """`topics` are the keys of the vocabulary's section `topic` that the text has a phrase of.

    `multiples` (in thousands) and `pers` (per 1,000) are stated beyond doubt. With
    `hints_at_multiple`, it has such a word, but perhaps about something else.
    """

    topics: frozenset[str] = frozenset()
    multiples: frozenset[float] = frozenset()
    pers: frozenset[int] = frozenset()
    hints_at_multiple: bool = False

    def __or__(self, other: "Caption") -> "Caption":
        return Caption(
            self.topics | other.topics,
            self.multiples | other.multiples,
            self.pers | other.pers,
            self.hints_at_multiple or other.hints_at_multiple,
        )

    def has(self, *topics: str) -> bool:
        return not self.topics.isdisjoint(topics)


def read_captions(texts: list[str] | tuple[str, ...], subject: Subject) -> Caption:
    """What several texts say between them."""
    caption = Caption()
    for text in texts:
        caption |= read_caption(text, subject)
    return caption


@lru_cache(maxsize=1 << 10)
def read_caption(text: str, subject: Subject) -> Caption:
    tokens = _tokens(text)
    spaced = f" {' '.join(tokens)} "
    topics = {topic for topic, pattern in _topics(subject).items() if pattern.search(spaced)}
    if symbol := meanings("symbol").get(re.sub(r"[ (),]", "", fold(text))):
        topics |= {*symbol.split(), "life_table"}
    multiples, pers, hints = set(), set(), False
    for at, token in enumerate(tokens):
        before = tokens[at - 1] if at else ""
        if token in meanings("fraction") and not before.isdigit():  # not as in `a 10% sample`
            pers.add(int(meanings("fraction")[token]))
        elif size := _size(token):
            if before in words("per"):
                pers.add(size)
            elif size >= 1000 and not before.isdigit():
                stated = _states_unit(tokens, at)
                multiples |= {size} if stated else set()
                hints = hints or stated or before not in words("bound")
    return Caption(frozenset(topics), frozenset(multiples), frozenset(pers), hints)


def without_multiple(text: str) -> str:
    """A name or a label for figures that no longer are in thousands."""
    parts = re.split(r"([^\W\d_]+|\d+)", _ROUND.sub("1000", text))
    rest = "".join(part for part in parts if _size(fold(part)) < 1000)
    rest = re.sub(r"\(\s*\w{0,2}\s*\)|\b(?:in|en|i|x)\s*$|^\s*(?:of|de)\b", "", rest)
    return " ".join(rest.split()).strip("_,;: ") or "units"


def _tokens(text: str) -> list[str]:
    def digits(match: re.Match[str]) -> str:
        return " 1" + "0" * match[0].count("0") + " "

    return _TOKEN.findall(_ROUND.sub(digits, fold(text)))


def _size(token: str) -> int:
    return int(token[:13] if _POWER.fullmatch(token) else meanings("multiple").get(token, 0))


def _states_unit(tokens: list[str], at: int) -> bool:
    """Whether a multiple is the unit, as in `(thousands)`, `in 1000` and `thousands of persons`."""
    before, after = (tokens[i] if 0 <= i < len(tokens) else "" for i in (at - 1, at + 1))
    if after in words("of"):
        after = tokens[at + 2] if at + 2 < len(tokens) else ""
    counted, spelt = words("counted") | meanings("column").keys(), tokens[at].isalpha()
    opens = not before.isalpha() or before in words("in") or before in counted
    closes = not after.isalpha() or after in counted or (spelt and before in words("in"))
    return closes and (opens or (spelt and before not in words("bound")))


@cache
def _topics(subject: Subject) -> dict[str, re.Pattern[str]]:
    """A `*` in a phrase stands for the rest of a word."""

    def pattern(phrase: str) -> str:
        return r"\w*".join(re.escape(" ".join(_tokens(part))) for part in phrase.split("*"))

    return {
        topic: re.compile(f" (?:{'|'.join(map(pattern, phrases))}) ")
        for topic, phrases in section("topic", subject).items()
    }
