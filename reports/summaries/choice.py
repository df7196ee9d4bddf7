"""What a page of bounded size shows of a result of any size."""

from collections.abc import Sequence

import numpy as np

from ...tables.errors import InputError, suggest
from .digest import Digest, draws_that_fit
from .tally import ScenarioReader

MOST_SCENARIOS = 12
MOST_FULL_VIEWS = 40
MOST_VIEWS = 1000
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


class Selection:
    """The `views` of a page: each scenario as a whole, and then each of its regions.

    Those of the reference are all shown, as are any that are named, and further scenarios' while
    they fit. If they are many the page is `compact`: a region's ages are in groups.
    """

    def __init__(
        self,
        source: ScenarioReader,
        scenarios: str | Sequence[str] | None,
        regions: str | Sequence[str] | None,
        draws: int | None,
    ) -> None:
        names, known = choose_scenarios(source, scenarios), source.regions
        wanted = [regions] if isinstance(regions, str) else regions
        for region in set(wanted or ()) - set(known):
            remedy = suggest(region, known) if known else "The result has no regions."
            raise InputError(f"No region is named '{region}'. {remedy}")
        count = len(wanted or known)
        self.compact = count > 0 and len(names) * (1 + count) > MOST_FULL_VIEWS
        draws = draws_that_fit(source, names) if draws is None else draws
        self.digests = [Digest(source, name, draws, compact=self.compact) for name in names]
        self.views: list[tuple[Digest, str | None]] = [(digest, None) for digest in self.digests]
        for digest in self.digests:
            own = [(digest, r) for r in digest.regions if not wanted or r in wanted]
            first = len(self.views) == len(names)
            if first or wanted or scenarios or len(self.views) + len(own) <= MOST_VIEWS:
                self.views += own
        self._all_scenarios = len(source.result.scenarios)

    def pyramid_years(self, region: str | None) -> int:
        """How many years a view's selector can offer. A compact page favours the whole country."""
        rivals = [(d, r) for d, r in self.views if region or not (self.compact and r)]
        numbers = sum(
            2 * len(d.grouping(r).firsts) * (len(d.space.statuses) + 1) for d, r in rivals
        )
        return max(FEWEST_YEARS, min(MOST_YEARS, PYRAMID_NUMBERS // numbers))

    def couples_years(self) -> int:
        scenarios = max(sum(digest.has_couples for digest in self.digests), 1)
        return max(3, min(MOST_COUPLES_YEARS, COUPLES_FRAMES // scenarios))

    def left_out(self) -> list[str]:
        """What the page shows less of than there is, and how to see the rest."""
        digests, notes, count = self.digests, [], self._all_scenarios
        if len(digests) < count:
            notes.append(
                f"{len(digests)} of the {count:,} scenarios. Choose others with --scenario."
            )
        shown, regions = len(self.views) - len(digests), sum(len(d.regions) for d in digests)
        if shown < regions:
            notes.append(
                f"{shown:,} of the {regions:,} pairs of a scenario and a region on their own; "
                "totals cover every region. Choose others with --scenario or --region."
            )
        if any(d.grouping(r).width > d.width for d, r in self.views):
            notes.append("each region's ages in groups of 5. Name a few with --region for more.")
        if cut := next((digest for digest in digests if digest.draws < digest.all_draws), None):
            notes.append(
                f"the first {cut.draws:,} of {cut.all_draws:,} draws. Read more with --draws."
            )
        years = self.pyramid_years(self.views[-1][1])
        if any(len(digest.years) > years for digest in digests):
            whose = "a region's " * self.compact
            notes.append(
                f"{whose}pyramids for at most {years} years, evenly spaced. plot_pyramid draws any."
            )
        return notes
