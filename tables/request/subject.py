"""What the caller's tables are about, which the reader does not know by itself."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject:
    """The `sexes` and `statuses` that a file may hold whether or not a schema asks for them.

    Children have the status `born`. `words` is a vocabulary that adds to the reader's own, with
    the offices' words for the sexes, labels and columns.
    """

    sexes: tuple[str, ...]
    statuses: tuple[str, ...]
    born: str
    words: Path
