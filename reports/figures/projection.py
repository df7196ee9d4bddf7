"""Each figure of the report, from a result or its folder.

`scenario` is the reference by default, and `region` the sum of all regions. Of a scenario with
draws, the first `draws` are read: by default 1,000, or fewer of many regions.
Lines are medians; detail by age is the mean.
"""

from collections.abc import Sequence
from typing import Literal

from matplotlib.figure import Figure

from ...tables.errors import InputError
from ..charts import comparisons, couples, population
from ..charts.chart import Chart
from ..summaries.choice import choose_scenarios
from ..summaries.digest import Digest
from ..summaries.tally import ResultSource, ScenarioReader
from .drawing import draw

_Table = Literal["population", "events"]


def plot_pyramid(
    result: ResultSource,
    *,
    year: int | None = None,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """The population by sex, age and status in a year (the last), over the base year's outline."""
    digest = Digest(ScenarioReader(result), scenario, draws)
    position = population.position_of(year, digest.years)
    return draw(population.pyramids(digest, region, [position])[0])


def plot_persons(
    result: ResultSource,
    *,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """Men and women in each status over time."""
    return draw(population.persons(Digest(ScenarioReader(result), scenario, draws), region))


def plot_events(
    result: ResultSource,
    *,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """Each kind of event over time."""
    chart = population.events(Digest(ScenarioReader(result), scenario, draws), region)
    return _drawn(chart, "no event occurs. Check the rates.")


def plot_lexis(
    result: ResultSource,
    *,
    status: str | Sequence[str] | None = None,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """The share married, or in the statuses given, by year and age."""
    statuses = [status] if isinstance(status, str) else status
    return draw(population.lexis(Digest(ScenarioReader(result), scenario, draws), region, statuses))


def plot_differences(
    result: ResultSource,
    *,
    table: _Table = "population",
    scenarios: str | Sequence[str] | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """Scenarios less the reference; by default those that the report would show."""
    source = ScenarioReader(result)
    reference, *others = (Digest(source, n, draws) for n in choose_scenarios(source, scenarios))
    chart = comparisons.differences(reference, others, region, events=_is_events(table))
    return _drawn(chart, "no other scenario shares its years. Add [variants] or a [sweep].")


def plot_factors(
    result: ResultSource,
    *,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """The factors on each sex's rates over time."""
    digest = Digest(ScenarioReader(result), scenario, draws)
    digest.persons(region)  # checks the region's name, even where the factors are national
    return _drawn(comparisons.factors(digest, region), "it has no balances and no targets.")


def plot_gap(
    result: ResultSource,
    *,
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """How far the sexes disagree; by default in the first scenario with consistency off."""
    source = ScenarioReader(result)
    if scenario is None:
        rules = {n: keys["consistency"]["rule"] for n, keys in source.result.scenarios.items()}
        scenario = next((name for name, rule in rules.items() if rule == "none"), None)
    if scenario is None:
        raise InputError(f"Every scenario is consistent. {comparisons.HOW_TO_GET_THE_GAP}")
    chart = comparisons.gap(Digest(source, scenario, draws), region)
    return _drawn(chart, "it has no balances and no married status.")


def plot_fans(
    result: ResultSource,
    *,
    table: _Table = "population",
    scenario: str | None = None,
    region: str | None = None,
    draws: int | None = None,
) -> Figure:
    """Medians with 50% and 90% prediction intervals; by default of the first that has draws."""
    source = ScenarioReader(result)
    names = source.chosen(scenario or [source.result.reference, *source.result.scenarios])
    digest = Digest(source, next((n for n in names if source.draws(n) > 1), names[0]), draws)
    if digest.all_draws == 1:
        raise InputError(f"'{digest.name}' has no draws. Add [uncertainty] with draws, and rerun.")
    if _is_events(table):
        return _drawn(population.events(digest, region, fans=True), "no event occurs.")
    return draw(population.fans(digest, region))


def plot_couples(
    result: ResultSource,
    *,
    year: int | None = None,
    scenario: str | None = None,
    draws: int | None = None,
) -> Figure:
    """Marriages and couples by the ages of both spouses, in a projected year (the last)."""
    digest = Digest(ScenarioReader(result), scenario, draws)
    return draw(couples.both_ages(digest, [1 + population.position_of(year, digest.years[1:])])[0])


def plot_age_gap(
    result: ResultSource, *, scenario: str | None = None, draws: int | None = None
) -> Figure:
    """The husband's age less the wife's over time, in the couples model."""
    return draw(couples.age_gap(Digest(ScenarioReader(result), scenario, draws)))


def plot_survivors(
    result: ResultSource,
    *,
    year: int | None = None,
    scenario: str | None = None,
    draws: int | None = None,
) -> Figure:
    """The spouses that those who die leave, in the first projected year and another (the last)."""
    digest = Digest(ScenarioReader(result), scenario, draws)
    position = 1 + population.position_of(year, digest.years[1:])
    return draw(couples.survivors(digest, sorted({1, position})))


def plot_squeeze(
    result: ResultSource, *, scenario: str | None = None, draws: int | None = None
) -> Figure:
    """The sex ratio of potential first-marriage partners, and who bears the squeeze."""
    digest = Digest(ScenarioReader(result), scenario, draws)
    if not digest.first_marriages()[0].any():
        raise InputError(f"'{digest.name}' has no first marriages to measure a squeeze by.")
    return draw(couples.squeeze(digest))


def _is_events(table: str) -> bool:
    if table not in ("population", "events"):
        raise InputError(f"table is '{table}'. Use population or events.")
    return table == "events"


def _drawn(chart: Chart, why_empty: str) -> Figure:
    if not chart.panels:
        raise InputError(f"{chart.subject}: there is nothing to draw, since {why_empty}")
    return draw(chart)
