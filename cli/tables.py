"""Tables named on the command line."""

import tomllib
from typing import Any

from ..tables.errors import InputError


def table_argument(text: str) -> str | dict[str, Any]:
    """A path, or table options as a scenario writes them: `{ file = "a.xlsx", sheet = "1977" }`."""
    if not text.lstrip().startswith("{"):
        return text
    try:
        options: dict[str, Any] = tomllib.loads(f"table = {text}")["table"]
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"Cannot read the table options {text}: {error}. "
            'Write them like \'{ file = "a.xlsx", sheet = "1977" }\'.'
        ) from None
    return options
