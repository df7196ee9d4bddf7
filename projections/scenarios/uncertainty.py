"""The keys of `[uncertainty]`, and what they say in words."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ...states.arrays import Floats
from ...tables.errors import suggest
from ...tables.request.settings import Settings
from .fields import Share, TableKey

_SOURCES = {
    "sd": "yearly shocks that add up in the rates of {}",
    "level": "the present level of {}",
    "trend": "the trend of {}",
    "timing": "the ages at {}",
    "migration": "net migration",
    "walks": "the walks in {}",
}


class Uncertainty(Settings):
    """Each table maps a transition's name to a standard deviation (docs/uncertainty.md)."""

    draws: int | None = Field(default=None, ge=1)
    seed: int = Field(default=1, ge=0)
    sd: dict[str, Share] = {}
    level: dict[str, Share] | None = None
    trend: dict[str, Annotated[float, Field(ge=0, le=0.2)]] | None = None
    damping: Share | None = None
    correlation: dict[str, dict[str, Annotated[float, Field(gt=-1, lt=1)]]] | None = None
    timing: dict[str, Share] | None = None
    migration: float | None = Field(default=None, ge=0)
    walks: TableKey | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not any(getattr(self, key) for key in _SOURCES):
            raise ValueError(
                "Say what is uncertain, as in sd = { marriage = 0.03 }, or let nuptia fit "
                "estimate it"
            )
        self.mixing()
        return self

    @property
    def names(self) -> list[str]:
        return sorted({*self.sd, *(self.level or ()), *(self.trend or ())})

    def mixing(self) -> Floats:
        """The matrix that turns independent normals, one for each of `names`, into correlated."""
        names = self.names
        matrix = np.eye(len(names))
        for first, others in (self.correlation or {}).items():
            for second, value in others.items():
                for name in {first, second} - {*names}:
                    raise ValueError(
                        f"The correlation names '{name}', which has no sd, level or trend. "
                        + suggest(name, names)
                    )
                i, j = names.index(first), names.index(second)
                if matrix[i, j] not in (0, value):
                    raise ValueError(f"Give one correlation of two names, not '{first}.{second}'")
                matrix[i, j] = matrix[j, i] = value
        if len(names) and np.linalg.eigvalsh(matrix)[0] < 1e-9:
            raise ValueError("The correlations contradict each other. Bring them nearer to 0")
        return np.asarray(np.linalg.cholesky(matrix), float)


def intervals_in_words(stored: Mapping[str, Any]) -> str:
    """A sentence on what the intervals include, from a result's stored `uncertainty` keys."""
    parts = []
    for key, text in _SOURCES.items():
        if given := stored.get(key):
            names = [given["file"]] if key == "walks" else given if key != "migration" else []
            spelt = names if key == "walks" else (name.replace("_", " ") for name in names)
            parts.append(text.format(_joined(spelt, ", ", " and ")))
    left_out = [*["migration"] * (not stored.get("migration")), "errors in the base population"]
    return (
        f"The intervals include {_joined(parts, '; ', '; and ')}. They leave out "
        f"{', '.join(left_out)} and the chance variation of small numbers."
    )


def _joined(words: Iterable[str], between: str, before_last: str) -> str:
    listed = list(words)
    return before_last.join(filter(None, [between.join(listed[:-1]), *listed[-1:]]))
