"""A short account of a result on the terminal."""

from typing import TYPE_CHECKING, Any

from ..tables.errors import shell_path
from .terminal import show_table

if TYPE_CHECKING:
    import pandas as pd

    from ..projections import Result

_MOST_SCENARIOS = 12
_MOST_DRAWS = 1000


def show_result(result: "Result") -> None:
    name, space = result.reference, result.space()
    kept = result.years()
    step = -(-(len(kept) - 1) // 5)
    years = sorted({*kept[::step], kept[-1]})
    subject = "" if len(result.scenarios) == 1 else f": {name}"
    if draws := result.scenarios[name].get("uncertainty", {}).get("draws"):
        subject += (
            f" (medians of {'the first ' * (draws > _MOST_DRAWS)}{min(draws, _MOST_DRAWS):,} draws)"
        )

    persons = _totals(result, "population", ["sex", "status"], [name], years)
    rows = [
        [str(year), sex, *_figures(_stocks(persons, space.status_names, year=year, sex=sex))]
        for year in years
        for sex in ("male", "female")
    ]
    show_table(
        f"Persons on 31 December{subject}",
        ["year", "sex", *space.status_names, "all"],
        rows,
        labels=2,
    )

    years = sorted({kept[1], *years[1:]})
    events = _totals(result, "events", ["sex", "transition"], [name], years)
    kinds = {balance.name: balance.transitions for balance in space.balances} or {
        move.name: (move.name,)
        for move in space.transitions
        if move.name not in space.events["death"]
    }
    kinds |= {"death": space.events["death"], "birth": ("birth",)}
    kinds |= {
        kind: tuple(f"{kind}_{s}" for s in space.status_names)
        for kind in ("migration", "emigration")
    }
    rows = []
    for kind, transitions in kinds.items():
        for sex in ("male", "female"):
            figures = [
                _median(events, year=year, sex=sex, transition=transitions) for year in years
            ]
            if any(figures):
                rows.append([kind, "" if kind == "birth" else sex, *_figures(figures)])
    show_table(f"Events in the year{subject}", ["event", "sex", *map(str, years)], rows, labels=2)

    _show_factors(result, name)
    if len(result.scenarios) > 1:
        _show_scenarios(result)
    if result.folder:
        print(f"The result is stored. See it with: nuptia report {shell_path(result.folder)}")


def _show_factors(result: "Result", name: str) -> None:
    factors = result.read("consistency", scenario=name, **_first_draws(result))
    if (factors["factor"] == 1).all():
        print("The rates were not adjusted.\n")
        return
    rows = [
        [*map(str, key), *(f"{k:.3f}" for k in (series.min(), series.median(), series.max()))]
        for key, series in factors.groupby(["event", "sex"], sort=False)["factor"]
    ]
    header = ["event", "sex", "lowest", "median", "highest"]
    show_table("Factors on the rates (1 is no adjustment)", header, rows, labels=2)


def _show_scenarios(result: "Result") -> None:
    names, year = list(result.scenarios)[:_MOST_SCENARIOS], result.years()[-1]
    persons = _totals(result, "population", ["sex", "status"], names, [year])
    statuses = tuple(dict.fromkeys(s for name in names for s in result.space(name).status_names))
    rows = [
        [name, sex, *_figures(_stocks(persons, statuses, scenario=name, sex=sex))]
        for name in names
        for sex in ("male", "female")
        if year in result.years(name)
    ]
    more = len(result.scenarios) - len(names)
    title = f"Scenarios on 31 December {year}" + (f" ({more:,} more not shown)" if more else "")
    show_table(title, ["scenario", "sex", *statuses, "all"], rows, labels=2)


def _first_draws(result: "Result") -> dict[str, Any]:
    return {"draw": range(_MOST_DRAWS)} if "draw" in result.columns("population") else {}


def _totals(
    result: "Result", table: str, by: list[str], names: list[str], years: list[int]
) -> "pd.DataFrame":
    rows = result.read(table, by=by, scenario=names, year=years, **_first_draws(result))
    return rows.rename(columns={"persons": "total", "events": "total"}).assign(
        draw=rows.get("draw", 0)
    )


def _stocks(rows: "pd.DataFrame", statuses: tuple[str, ...], **where: Any) -> list[float]:
    return [_median(rows, status=chosen, **where) for chosen in (*statuses, statuses)]


def _median(rows: "pd.DataFrame", **where: Any) -> float:
    """The median over the draws of the sum of the matching rows."""
    import numpy as np

    columns = {name: rows[name].to_numpy() for name in (*where, "draw", "total")}
    chosen = np.all([np.isin(columns[name], value) for name, value in where.items()], axis=0)
    draws = columns["draw"][
        columns["scenario"] == where["scenario"] if "scenario" in where else ...
    ]
    sums = np.bincount(columns["draw"][chosen], columns["total"][chosen], draws.max(initial=0) + 1)
    return float(np.median(sums))


def _figures(values: list[float]) -> list[str]:
    return [
        f"{value:,.0f}" if abs(value) >= 10 or value == 0 else f"{value:.2g}" for value in values
    ]
