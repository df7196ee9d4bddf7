"""What a page of bounded size shows of a result of any size."""

from collections.abc import Sequence

import numpy as np

from ...tables.errors import InputError, suggest
from .digest import Digest
from .tally import ScenarioReader

MOST_SCENARIOS = 12
MOST_VIEWS = 40
MOST_YEARS = 51
FEWEST_YEARS = 6
MOST_COUPLES_YEARS = 11
PYRAMID_NUMBERS = 500_000
COUPLES_FRAMES = 44


def choose_scenarios(source: ScenarioReader, named: str | Sequence[str] | None) -> list[str]:
    """The reference, then those named. By default all the others; or of too many, the first with
    consistency off, the first with draws, the first with couples, and the rest evenly spread."""
    result, names = source.result, source.chosen(named)
    chosen = {result.reference}
    if named or len(names) <= MOST_SCENARIOS:
        return list(dict.fromkeys([result.reference, *names]))
    keys = result.scenarios
    for kind in (
        [name for name in names if keys[name]["consistency"]["rule"] == "none"],
        [name for name in names if source.draws(name) > 1],
        [name for name in names if keys[name].get("couples")],
    ):
        if kind and chosen.isdisjoint(kind):
            chosen.add(kind[0])
    rest = [name for name in names if name not in chosen]
    places = np.linspace(0, len(rest) - 1, MOST_SCENARIOS - len(chosen)).round().astype(int)
    chosen.update(rest[place] for place in places)
    return list(dict.fromkeys([result.reference, *(name for name in names if name in chosen)]))


def choose_views(
    digests: Sequence[Digest], named: str | Sequence[str] | None
) -> list[tuple[Digest, str | None]]:
    """Each scenario as a whole, then its regions until there are `MOST_VIEWS` views in all.
    Regions that are named are all shown."""
    wanted = [named] if isinstance(named, str) else named
    known = list(dict.fromkeys(region for digest in digests for region in digest.regions))
    for region in set(wanted or ()) - set(known):
        remedy = suggest(region, known) if known else "The result has no regions."
        raise InputError(f"No region is named '{region}'. {remedy}")
    views: list[tuple[Digest, str | None]] = [(digest, None) for digest in digests]
    regional = [(d, r) for d in digests for r in d.regions if not wanted or r in wanted]
    return [*views, *regional[: None if wanted else max(MOST_VIEWS - len(views), 0)]]


def pyramid_years(views: Sequence[tuple[Digest, str | None]]) -> int:
    """How many years each view's selector can offer."""
    numbers = sum(2 * len(d.ages) * (len(d.space.statuses) + 1) for d, _ in views)
    return max(FEWEST_YEARS, min(MOST_YEARS, PYRAMID_NUMBERS // numbers))


def couples_years(digests: Sequence[Digest]) -> int:
    scenarios = max(sum(digest.has_couples for digest in digests), 1)
    return max(3, min(MOST_COUPLES_YEARS, COUPLES_FRAMES // scenarios))
