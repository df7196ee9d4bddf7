"""The colours and patterns that every figure shares, on the page and in matplotlib."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import NamedTuple

from ..states.space import MARITAL

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
SEX_COLOURS = {"male": PALETTE[0], "female": PALETTE[1]}
SURFACE_COLOURS = "viridis"
# Paul Tol's "muted" palette, also safe for colour-blind readers, keeps statuses apart from sexes.
STATUS_PALETTE = (
    *("#88CCEE", "#332288", "#CC6677", "#DDCC77", "#117733"),
    *("#AA4499", "#44AA99", "#882255", "#999933"),
)
DASHES = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5))
_MARITAL = MARITAL.status_names


class Look(NamedTuple):
    """A colour, and a `pattern` that picks the dashes of a line or the hatching of an area."""

    colour: str
    pattern: int = 0


def status_looks(statuses: Iterable[str]) -> dict[str, Look]:
    """A look for each status. The four marital statuses always have their own, and one named
    after them, such as `married_2`, takes that colour in another pattern."""
    names = list(dict.fromkeys(statuses))
    looks = {n: Look(STATUS_PALETTE[_MARITAL.index(n)]) for n in names if n in _MARITAL}
    for parent, colour in zip(_MARITAL, STATUS_PALETTE, strict=False):
        family = [name for name in names if name.startswith(f"{parent}_")]
        patterns = range(parent in looks, len(DASHES))
        looks |= {name: Look(colour, p) for name, p in zip(family, patterns, strict=False)}
    every = range(len(_MARITAL), len(STATUS_PALETTE) * len(DASHES))
    free = [look for i in every if (look := nth_look(i, STATUS_PALETTE)) not in looks.values()]
    return looks | dict(zip((name for name in names if name not in looks), cycle(free)))


def nth_look(position: int, palette: Sequence[str] = PALETTE[:7]) -> Look:
    """The colours in turn; when they run out they come again with another pattern."""
    return Look(palette[position % len(palette)], position // len(palette) % len(DASHES))
