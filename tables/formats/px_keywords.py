"""The head of a PC-Axis file: a run of `KEYWORD[language]("subkey", ...)=items;`."""

import re

from ..request.context import Context, shown

CHILD = "\x1f"
"""Stands in an item for the colon of `"parent":"child"`."""

_KEY = re.compile(
    r'[\s;]*+([A-Za-z][\w-]*+)\s*+(?:\["?([\w-]*+)"?\])?\s*+(?:\(((?:[\s,]|"[^"]*+")++)\))?\s*+='
)
_VALUES = re.compile(r'((?:"[^"]*+"|[^";])*+);')
_ITEM = re.compile(r'"([^"]*)"|(,)|([^\s",]+)')


class Keywords:
    """The items of each keyword by language and subkeys. The file's own language is `""`.

    `end` is where the data start, and `names` are the keywords that occur.
    """

    def __init__(self, text: str, context: Context) -> None:
        entries = []
        at = 0
        while (key := _KEY.match(text, at)) and key[1].upper() != "DATA":
            if (values := _VALUES.match(text, key.end())) is None:
                break
            subkeys = tuple(each.strip() for each in re.findall('"([^"]*)"', key[3] or ""))
            entries.append((key[1].upper(), key[2] or "", subkeys, _items(values[1])))
            at = values.end()
        if not key or key[1].upper() != "DATA":
            raise context.error(
                f"a PC-Axis keyword or DATA should come here, not "
                f"{shown(text[at : at + 100].strip())}. "
                "The file is damaged or cut short: export it again.",
                text.count("\n", 0, at) + 1 + text.startswith("\n", at),
            )
        self.end = key.end()
        own = next((items[0] for name, _, _, items in entries if name == "LANGUAGE"), "")
        self.entries: dict[tuple[str, str, tuple[str, ...]], list[str]] = {}
        for name, language, subkeys, items in sorted(entries, key=lambda entry: entry[1] == ""):
            self.entries[name, "" if language == own else language, subkeys] = items
        self.names = dict.fromkeys(name for name, _, _ in self.entries)
        self.languages = list(dict.fromkeys(["", *(each for _, each, _ in self.entries)]))

    def items(self, name: str, *subkeys: str, language: str = "") -> list[str]:
        return self.entries.get((name, language, subkeys), [])

    def text(self, name: str, *subkeys: str, language: str = "") -> str:
        return " ".join(self.items(name, *subkeys, language=language)).strip()

    def translations(self, name: str) -> list[str]:
        """The text of a keyword with no subkey in each language, English first."""
        languages = sorted(self.languages, key=lambda language: language != "en")
        return list(filter(None, (self.text(name, language=each) for each in languages)))

    def everywhere(self, name: str) -> list[str]:
        """Its texts in the file's own language, under any subkeys."""
        return [" ".join(v) for key, v in self.entries.items() if key[:2] == (name, "")]


def _items(values: str) -> list[str]:
    """A long text is cut into quoted pieces with no comma between them."""
    items = [[""]]
    for quoted, comma, bare in _ITEM.findall(values):
        if comma:
            items.append([])
        else:
            items[-1].append(CHILD if bare == ":" else quoted or bare)
    return ["".join(pieces) for pieces in items]
