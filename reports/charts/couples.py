"""Charts of the couples model: both ages, their gap, the survivors, and the marriage squeeze."""

from collections.abc import Sequence

import numpy as np

from ...projections.results.schema import SURVIVORS
from ...states.arrays import Floats
from ..looks import nth_look
from ..summaries.digest import Digest
from .chart import NEUTRAL, PEOPLE, SEX_LOOKS, Chart, Heatmap, Line, Lines, fan, ratio, subject

_SHARE_SHOWN = 0.995
_SURVIVOR_PANELS = {
    "share_leaving_spouse": ("Share who leave a spouse", "per cent", 100),
    "spouse_mean_age": ("The spouse's mean age", "years", 1),
    "years_of_widowhood": ("Widowhood to be expected", "years", 1),
}


def both_ages(digest: Digest, positions: Sequence[int]) -> list[Chart]:
    """A chart for each of some projected years (positions in `digest.years`), on one scale."""
    stock, flow = digest.couples
    tables = [
        ("Marriages in the year", "marriages", flow),
        ("Couples on 31 December", "couples", stock),
    ]
    spans = [_ages_in_use(values.sum(axis=0)) for _, _, values in tables]
    charts = []
    for i in positions:
        panels = []
        for (title, unit, values), ages in zip(tables, spans, strict=True):
            edges = digest.width * np.arange(ages.start, ages.stop + 1.0)
            cells, top = values[i, ages, ages], float(values.max()) or 1.0
            cells = np.where(cells > top / 1000, cells, np.nan)
            names = digest.grouping(None).labels[ages]
            axes = "husband's age", "wife's age", edges, edges, names, names
            panels.append(Heatmap(title, unit, *axes, cells, top, diagonal=True))
        charts.append(
            Chart(
                f"Marriages and couples by both ages, {digest.years[i]}",
                subject(digest, None, "mean"),
                "On the diagonal the spouses are the same age, and below it the husband is older. "
                "The colours mean the same in every year, and cells under a thousandth of the "
                "highest are blank. People married to someone outside the population are left out.",
                panels,
            )
        )
    return charts


def age_gap(digest: Digest) -> Chart:
    stock, flow = digest.couples
    gaps, years = np.subtract.outer(digest.ages, digest.ages), digest.years

    def mean(values: Floats, of: Floats) -> Floats:
        return ratio((values * of).sum(axis=(1, 2)), values.sum(axis=(1, 2)))

    means = [
        Line("new marriages", nth_look(2), years[1:], mean(flow[1:], gaps)),
        Line("all couples", NEUTRAL._replace(pattern=1), years, mean(stock, gaps)),
    ]
    same = "same age" if digest.width == 1 else "same age group"
    shares = [
        Line(label, look, years[1:], 100 * mean(flow[1:], np.sign(gaps) == sign))
        for label, look, sign in [
            ("husband older", SEX_LOOKS[0], 1),
            (same, nth_look(3), 0),
            ("wife older", SEX_LOOKS[1], -1),
        ]
    ]
    grouped = f" Ages are in groups of {digest.width}, so the gap is rough." * (digest.width > 1)
    return Chart(
        "The age gap between spouses",
        subject(digest, None, "mean"),
        "The husband's age less the wife's, by years of birth. When one sex is scarce at the usual "
        "ages, the gap in new marriages shifts. That of all couples also depends on which last."
        + grouped,
        [
            Lines("Mean age gap", "years", means),
            Lines("New marriages, by who is older", "per cent", shares, 0),
        ],
    )


def survivors(digest: Digest, positions: Sequence[int]) -> Chart:
    """By age at death, in some projected years (positions in `digest.years`)."""
    sums, panels = digest.survivors, []
    left = sums["spouses"].sum(axis=(0, 1))
    ages = slice(int(np.argmax(left.cumsum() > (1 - _SHARE_SHOWN) / 5 * left.sum())), None)
    for measure, (title, unit, scale) in _SURVIVOR_PANELS.items():
        values = scale * ratio(*(sums[name] for name in SURVIVORS[measure]))
        lines = [
            Line(
                f"{people.lower()} who die in {digest.years[i]}",
                SEX_LOOKS[sex]._replace(pattern=int(i != positions[-1])),
                digest.ages[ages],
                values[i - 1, sex, ages],
            )
            for sex, people in enumerate(PEOPLE)
            for i in positions
        ]
        level = None if measure == "spouse_mean_age" else 0
        panels.append(Lines(title, unit, lines, level, "age at death"))
    grouped = f" Each group of {digest.width} ages is drawn at its first." * (digest.width > 1)
    return Chart(
        "The spouses who are left",
        subject(digest, None, "mean"),
        "Of those who die at each age: the share who leave a spouse, that spouse's mean age, and "
        "the years that he or she can expect to live widowed, until death or remarriage. After "
        f"the last year its rates are held. The last age is {digest.ages[-1]} and over.{grouped}",
        panels,
        3,
    )


def partner_ratio(digest: Digest) -> Floats:
    """The sex ratio of potential first-marriage partners, for each projected year t:

        R(t) = sum_x P_m(x, t) f_m(x) / sum_x P_f(x, t) f_f(x)

    P is the population of all statuses, and f its first marriages per person in the first
    projected year that is kept (Tuljapurkar, Li and Feldman 1995).
    """
    persons = digest.by_age(None)[1:].sum(axis=3)
    frequencies = np.nan_to_num(ratio(digest.first_marriages()[0], persons[0]))
    men, women = (persons * frequencies).sum(axis=2).T
    return ratio(men, women)


def squeeze(digest: Digest) -> Chart:
    years = digest.years[1:]
    partners = Line("", NEUTRAL, years, 100 * partner_ratio(digest))
    panels = [Lines("Potential first-marriage partners", "men per 100 women", [partners], 100)]
    met, borne = digest.factors.get("", {}).get("marriage"), ""
    if met is not None and digest.has_couples:
        lines = [
            fan(p.lower(), SEX_LOOKS[s], years, 100 * met[..., s]) for s, p in enumerate(PEOPLE)
        ]
        panels.append(Lines("Marriages realised", "per 100 wanted", lines, 100))
        borne = (
            " The marriages realised show who bears the squeeze: under 100, a sex marries less "
            "than its own rates ask."
        )
    return Chart(
        "The marriage squeeze",
        subject(digest, None, "mean"),
        "The sex ratio of potential first-marriage partners (Tuljapurkar, Li and Feldman 1995) "
        f"weights each sex's numbers by its first marriages per person at each age in {years[0]}. "
        "It starts near 100, so it shows the change since then: as it rises men grow plentiful "
        "at the marrying ages, and as it falls, women." + borne,
        panels,
    )


def _ages_in_use(values: Floats) -> slice:
    """From the youngest spouse to the age that leaves out only a sliver of the oldest."""
    spouses = np.cumsum(values.sum(axis=0) + values.sum(axis=1))
    youngest = int(np.argmax(spouses > 1e-5 * spouses[-1]))
    return slice(youngest, int(np.argmax(spouses >= _SHARE_SHOWN * spouses[-1])) + 1)
