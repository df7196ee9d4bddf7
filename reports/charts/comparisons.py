"""Charts that compare scenarios with each other, and the sexes with each other."""

from collections.abc import Sequence

import numpy as np

from ...states.arrays import Floats
from ..looks import DASHES, nth_look
from ..summaries.digest import Digest
from .chart import NEUTRAL, PEOPLE, SEX_LOOKS, Chart, Line, Lines, fan, ratio, subject, words

HOW_TO_GET_THE_GAP = (
    "To see how far the sexes would disagree, add a variant with consistency off to the scenario "
    'file, [variants.no_adjustment] with consistency.rule = "none", and run it again. '
    "The couples model and keys cannot run so: add couples = false and partners = false there."
)
_NEGLIGIBLE = 1e-7  # a line that stays below this share of its total is drawn as 0


def differences(
    reference: Digest, others: Sequence[Digest], region: str | None, *, events: bool = False
) -> Chart:
    """Each scenario's median less the reference's, in the years and groups that both have."""
    others = [other for other in others if region is None or region in other.regions]

    def totals(digest: Digest) -> dict[str, Floats]:
        return digest.events(region) if events else _stocks(digest, region, [reference, *others])

    first, unit = (1, "events in the year") if events else (0, "persons")
    theirs, panels = [totals(other) for other in others], []
    for label, own in totals(reference).items():
        for sex, people in enumerate(PEOPLE):
            lines = []
            for i, (other, found) in enumerate(zip(others, theirs, strict=True)):
                years, here, there = np.intersect1d(
                    reference.years[first:], other.years[first:], return_indices=True
                )
                if label in found and len(years):
                    base = np.median(own[:, here, sex], axis=0)
                    change = np.median(found[label][:, there, sex], axis=0) - base
                    change *= np.abs(change).max() > _NEGLIGIBLE * np.abs(base).max()
                    look = nth_look(i)._replace(pattern=i % len(DASHES))  # lines often coincide
                    lines.append(Line(other.name, look, years.tolist(), change))
            if lines and own[..., sex].any():
                panels.append(Lines(f"{people}: {words(label)}", unit, lines, 0))
    drawn = any(digest.all_draws > 1 for digest in (reference, *others))
    return Chart(
        f"{'Events' if events else 'Persons'}: each scenario less the reference",
        f"Reference {reference.name}" + (f"; region {region}" if region else ""),
        "Above zero, a scenario has more than the reference. Each panel has its own scale, so read "
        "the axis before comparing them. A scenario appears in the years and groups that it shares "
        "with the reference." + " With draws, this is the difference of the medians." * drawn,
        panels,
    )


def factors(digest: Digest, region: str | None) -> Chart:
    """A region's factors, or the nation's; if only regions have factors, their range."""
    found, years = digest.factors, digest.years[1:]
    own = found.get(region or "", found.get(""))
    panels = []
    for event in own or next(iter(found.values()), {}):
        lines = []
        for sex, people in enumerate(PEOPLE):
            if own is None:
                values = np.array([np.median(f[event][..., sex], axis=0) for f in found.values()])
                band = np.array([values.min(axis=0), values.max(axis=0)])
                middle = np.median(values, axis=0)
                line = Line(people.lower(), SEX_LOOKS[sex], years, middle, [band])
            else:
                line = fan(people.lower(), SEX_LOOKS[sex], years, own[event][..., sex])
            if event != "birth" or sex == 1:
                lines.append(line)
        panels.append(Lines(words(event), "factor", lines, 1))
    caption = (
        "What each sex's rates were multiplied by, so that the sexes agree and any targets are "
        "met. At 1 the rates stand as given; at 0.95 they were lowered by 5%. Where both sexes "
        "give way, the one with the lower factor had the greater demand."
    )
    if digest.has_couples:
        caption += " In the couples model a factor is the events realised over those wanted."
    if own is None:
        caption += " Each region has its own: the line is their median and the band their range."
    elif digest.draws > 1:
        caption += " The bands hold half of the draws, and nine in ten."
    if not digest.adjusted:
        caption += " Consistency is off in this scenario, so only targets move a factor from 1."
    return Chart("Adjustment factors", subject(digest, region), caption, panels, 3)


def gap(digest: Digest, region: str | None) -> Chart:
    """How far two counts of the same events differ: 100 (a - b) / ((a + b) / 2)."""
    events, against, panels = digest.events(region), digest.counterparts(region), []
    years = digest.years[1:]
    for balance in (balance for balance in digest.space.balances if balance.name in events):
        own, name = events[balance.name], words(balance.name)
        if balance.against:
            other, cause = against[balance.name], balance.against
            deaths = set(cause) <= set(digest.space.events["death"])
            title = f"{name} less " + (
                "spouses' deaths" if deaths else " and ".join(map(words, cause))
            )
            lines = [
                fan(people.lower(), SEX_LOOKS[s], years, _excess(own[..., s], other[..., 1 - s]))
                for s, people in enumerate(PEOPLE)
            ]
        else:
            title = f"{name}: men less women"
            lines = [fan("", NEUTRAL, years, _excess(own[..., 0], own[..., 1]))]
        panels.append(Lines(title, "per cent", lines, 0))
    if digest.space.married:
        married = digest.persons(region, digest.space.married)
        line = fan("", NEUTRAL, digest.years, married[..., 0] - married[..., 1])
        panels.append(Lines("married men less married women", "persons", [line], 0))
    return Chart(
        "The gap between the sexes",
        subject(digest, region),
        "Projected apart, men and women disagree about the same events. Each gap is the difference "
        "of the two counts as a percentage of their mean; in a consistent projection of a closed "
        "population it is 0, and married men less married women stays as it began. The further "
        "the lines stray, the more the choice of dominance matters.",
        panels,
    )


def _excess(own: Floats, other: Floats) -> Floats:
    excess: Floats = np.nan_to_num(200 * ratio(own - other, own + other)).round(6)
    return excess


def _stocks(digest: Digest, region: str | None, everyone: Sequence[Digest]) -> dict[str, Floats]:
    stocks = digest.by_status(region)
    if digest.space.married and len({s for d in everyone for s in d.space.married}) > 1:
        stocks["all married"] = digest.persons(region, digest.space.married)
    return stocks | {"all statuses": digest.persons(region)}
