"""How bad or doubtful input is reported."""

import difflib
import json
import os
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import PurePath


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the fault and the remedy."""


class InputWarning(UserWarning):
    """Input that was used, but under an assumption or with a doubt the user should know of."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue an `InputWarning`, or hand the message to the enclosing `collect_warnings`."""
    messages = _collected.get()
    if messages is None:
        warnings.warn(message, InputWarning, stacklevel=_callers_level())
    elif message not in messages:
        messages.append(message)


def _callers_level() -> int:
    """How many frames up the user's own code is, so that a warning points at their line."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nuptia."):
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the distinct messages given to `warn` inside the block, instead of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."


def shown_path(path: str | os.PathLike[str]) -> str:
    """A path for a message. It has / on Windows too, since \\ would not be valid in a scenario."""
    return path.as_posix() if isinstance(path, PurePath) else os.fspath(path).replace(os.sep, "/")


def toml_path(path: str | os.PathLike[str]) -> str:
    """A path as a scenario writes it, with its quotes."""
    return json.dumps(shown_path(path), ensure_ascii=False).replace("\x7f", "\\u007f")


def shell_path(path: str | os.PathLike[str]) -> str:
    """A path as a word of a command to copy. Windows' own shell knows only double quotes."""
    text = re.sub("^-", "./-", shown_path(path))
    quoted = shlex.quote(text)
    return f'"{text}"' if os.sep == "\\" and quoted != text else quoted
