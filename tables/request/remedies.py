"""Refusals that an option might mend. An option is spelt out only after it has been tried."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from ..errors import InputError, collect_warnings
from .options import TableOptions

_MOST_READINGS = 12
_MOST_STEPS = 3
_T = TypeVar("_T")


@dataclass(frozen=True)
class Remedy:
    """Options to add, and their `purpose` or condition, such as `if it stands for none`."""

    purpose: str
    options: Mapping[str, Any]


class Refusal(InputError):
    """What was `found`, the `remedies` to try, and what to say `otherwise`."""

    def __init__(self, found: object, remedies: Sequence[Remedy] = (), otherwise: str = "") -> None:
        super().__init__(f"{found} {otherwise}".strip())
        self.found, self.remedies = str(found), remedies


def with_tried_remedies(read: Callable[[TableOptions], _T], options: TableOptions) -> _T:
    """What `read` gives. If it refuses, the message has the remedies with which it does not."""
    try:
        return read(options)
    except Refusal as error:
        refusal = error
    readings = iter(range(_MOST_READINGS))
    offers: dict[str, str] = {}
    for remedy in refusal.remedies:
        if remedy.purpose not in offers and (steps := _steps(read, options, remedy, readings)):
            offers[remedy.purpose] = "; then, ".join(steps)
    if not offers:
        raise InputError(str(refusal))
    advice = " Or, ".join(f"{offer}." for offer in offers.values())
    raise InputError(f"{refusal.found} {advice[0].upper()}{advice[1:]}")


def _steps(
    read: Callable[[TableOptions], object],
    options: TableOptions,
    remedy: Remedy,
    readings: Iterator[int],
    depth: int = 1,
) -> list[str]:
    """This remedy and those that must follow it for the file to read; none if it never does."""
    if next(readings, None) is None:
        return []
    changes = {key: _joined(getattr(options, key), new) for key, new in remedy.options.items()}
    given = ", ".join(f"{key} = {written(value)}" for key, value in changes.items())
    step, options = f"{remedy.purpose}, give {given}", options.model_copy(update=changes)
    try:
        with collect_warnings():
            read(options)
    except Refusal as refusal:
        following = islice(refusal.remedies, 2 if depth < _MOST_STEPS else 0)
        ways = (_steps(read, options, each, readings, depth + 1) for each in following)
        return next(([step, *way] for way in ways if way), [])
    except InputError:
        return []
    return [step]


def _joined(old: Any, new: Any) -> Any:
    if isinstance(new, dict):
        return old | new
    return [*old, *new] if isinstance(new, list) else new


def written(value: object) -> str:
    """An option's value in TOML, for the user to copy."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_entry(str(key), each) for key, each in value.items())} }}"
    if isinstance(value, list | tuple | set | range):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return json.dumps(str(value).replace("\u2060", "")[:200], ensure_ascii=False)


def _entry(key: str, value: object) -> str:
    number = isinstance(value, str) and re.fullmatch("[1-9][0-9]{0,11}", value)
    bare = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else written(key)
    return f"{bare} = {value if number else written(value)}"
