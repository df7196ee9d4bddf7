"""A user's program, written against the first release. Neither it nor expected.json may change.

    python script.py > expected.json    # with commit 5d283fa installed, in an empty folder

It calls every public function, and describes what each gave and the interface that it found.
"""

import inspect
import json
import warnings
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer

from nuptia import projections, rates, states
from nuptia.cli.main import app
from nuptia.projections.result import open_result
from nuptia.states.errors import InputWarning
from nuptia.states.reading import Column, Schema, read_batches, read_table, read_text

DATA = Path(__file__).parents[1]
STORED = DATA / "format_1"
PACKAGES = (
    *("states", "states.reading", "projections"),
    *("rates", "rates.census", "rates.forecasting", "rates.graduation"),
)


def described(frame):
    """Each column's sum and a sum that depends on the rows' order, or a checksum of its text."""
    found = {"rows": len(frame)}
    for name, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            values = np.nan_to_num(column.to_numpy(float, na_value=np.nan), posinf=0, neginf=0)
            weights = 2 + np.cos(np.arange(len(values)))
            found[str(name)] = [values.sum(), values @ weights]
        else:
            found[str(name)] = f"{zlib.crc32(' '.join(map(str, column)).encode()):08x}"
    return found


def projecting():
    scenario = STORED / "scenario.toml"
    stored = open_result(STORED / "result")
    for table in stored.manifest["tables"]:
        yield f"stored {table}", stored.read(table)
    keys = {
        "years": 12,
        "grid.max_age": 45,
        "output.age_groups": 1,
        "variants.couples.couples": False,
        "variants.couples.uncertainty.draws": 5,
        "variants.men.consistency": {"rule": "harmonic", "male_dominance": 1},
        "assumptions": [{"transition": "divorce", "yearly_change": 0.02}],
        "migration": pd.DataFrame(
            {"sex": ["male", "female"], "age": 25, "status": "never_married", "persons": [30, -9]}
        ),
    }
    result = projections.project(scenario, "result", overrides=keys)
    yield from (("population", result.population), ("events", result.events))
    yield "consistency", result.consistency
    yield "read", result.read(by=["sex", "age"], age_groups=5, year=2012, status="married")
    yield "quantiles", result.quantiles("events", by="sex", transition="marriage")
    yield "demo", projections.demo().read(by=["sex", "status"])
    yield "check", {"says": "never_married" in str(projections.check(scenario))}
    template = projections.init("norway")
    yield "init", {"same": template.read_text() == projections.example().read_text()}

    observed = result.read(by=["sex", "status"], scenario="men", year=2010)
    test = projections.backtest("result", observed.drop(columns=["scenario", "draw"]))
    yield from (("backtest", test.errors), ("backtest summary", test.summary))
    life = projections.lifetable(scenario, age=20)
    yield from (("life table", life.table), ("life summary", life.summary))
    yield "export", pd.read_csv(projections.export(result, "table.csv", by=["sex", "status"]))
    yield "report", {"name": projections.write_report(stored, "page.html").name}
    yield "bench", dict.fromkeys(projections.bench(runs=1, years=1, workers=1), True)
    for name in ("pyramid", "persons", "events", "factors", "lexis", "fans", "differences"):
        yield f"plot_{name}", drawn(getattr(projections, f"plot_{name}")(result))
    for name in ("gap", "squeeze"):
        yield f"plot_{name}", drawn(getattr(projections, f"plot_{name}")(result, scenario="base"))
    for name in ("couples", "age_gap"):
        yield (
            f"plot_{name}",
            drawn(getattr(projections, f"plot_{name}")(stored, scenario="couples")),
        )

    spells = projections.simulate(scenario, persons=3000, seed=3, overrides={"years": 8})
    yield "simulate", spells
    estimated = rates.rates_from_histories(spells, year_groups="all", age_groups=5)
    yield "histories", estimated
    yield "plot_rates", drawn(projections.plot_rates(estimated, transitions=["divorce"]))
    yield "plot_rate_surface", drawn(projections.plot_rate_surface(estimated, "divorce"))


def estimating():
    yield "convert", states.convert(STORED / "population.csv", select={"sex": "female"})
    yield "survival", rates.survival(STORED / "rates.csv", "divorce", max_duration=5)
    cells = pd.MultiIndex.from_product(
        [[2000, 2001], ["male", "female"], range(20, 30)], names=["year", "sex", "age"]
    ).to_frame(index=False)
    stocks = cells.assign(status="never_married", persons=2000 - 37 * cells["age"])
    events = cells.query("year == 2001 and age > 20").assign(transition="first_marriage", events=30)
    yield "counts", rates.rates_from_counts(stocks, events)

    year, age = (axis.ravel() for axis in np.meshgrid(range(1970, 2001), range(16, 46)))
    hump = np.exp(-(np.log((age - 13) / 11) ** 2) / 0.4) * (1 + 0.03 * np.sin(age * year))
    past = pd.DataFrame({"year": year, "sex": "female", "transition": "first_marriage", "age": age})
    past["rate"] = 0.2 * hump * 0.99 ** (year - 1970)
    future = rates.forecast(past, method="trend", years=5, damping=0.9)
    yield from (
        ("forecast", future.rates),
        ("plot_forecast", drawn(projections.plot_forecast(future))),
    )
    yield "to_cohort", rates.to_cohort(past)
    yield "to_period", rates.to_period(rates.to_cohort(past))
    yield "moments", rates.translate_moments(past)
    cohorts = rates.to_cohort(past).query("1953 <= cohort <= 1958")
    yield "completed", rates.complete_cohorts(rates.to_period(cohorts), critical_age=35).rates
    graduation = rates.graduate(past.query("year == 2000"), curve="hadwiger")
    yield "graduate", graduation.rates()
    yield "plot_graduation", drawn(projections.plot_graduation(graduation))
    converted = rates.convert_schedule([0.1, 0.2, 0.05], source="intensity", target="density")
    yield "convert_schedule", pd.DataFrame({"density": converted})
    published = DATA.parents[1] / "data"
    surface = rates.graduate_surface(published / "monnesland1979/first_marriage_rates_1976.csv")
    yield "surface", pd.DataFrame(surface.fit.partner_shares("female", [20, 30], range(15, 80)).T)
    tables = rates.nuptiality_tables(published / "mertens1965/women_1900.csv")
    yield from (("gross", tables[0].gross), ("plot_census", drawn(projections.plot_census(tables))))

    Path("own.csv").write_text("kind;persons\na;1,5\nb;2\n")
    schema = Schema(name="own", columns=(Column("kind", "text"), Column("persons", "count")))
    yield "read_table", read_table("own.csv", schema).frame
    yield "read_batches", next(read_batches("own.csv", schema, 1)).frame
    yield "read_text", {"text": read_text(Path("own.csv"))}


def drawn(figure):
    return {"drawn": any(axes.has_data() for axes in figure.axes)}


def figures():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        found = dict([*projecting(), *estimating()])
    return {name: x if isinstance(x, dict) else described(x) for name, x in found.items()}


def interface():
    """Each public name with its module, parameters and attributes, and each command's flags."""
    names = {}
    for package in (import_module(f"nuptia.{name}") for name in PACKAGES):
        for name in package.__all__:
            thing, found = getattr(package, name), {}
            if inspect.isfunction(thing) or inspect.isclass(thing):
                found["module"] = thing.__module__
            if inspect.isfunction(thing):
                found["parameters"] = " ".join(
                    "*" * (given.kind == given.KEYWORD_ONLY) + key
                    for key, given in inspect.signature(thing).parameters.items()
                )
            elif inspect.isclass(thing):
                own = {*dir(thing), *vars(thing).get("__annotations__", ())}
                found["attributes"] = " ".join(sorted(a for a in own if not a.startswith("_")))
            names[f"{package.__name__}.{name}"] = found
    flags = {
        name: " ".join(flag for given in command.params for flag in given.opts if flag[0] == "-")
        for name, command in typer.main.get_command(app).commands.items()
    }
    return {"names": names, "flags": flags}


if __name__ == "__main__":
    print(json.dumps({"figures": figures(), **interface()}, indent=1))
