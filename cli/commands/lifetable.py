import json
from pathlib import Path
from typing import Annotated

import typer

from ..options import AsJson, ScenarioPath, Settings, Variant, overrides
from ..terminal import emit, show_table


def lifetable(
    scenario: ScenarioPath,
    age: Annotated[int, typer.Option(help="The exact age to start at.")] = 0,
    status: Annotated[str | None, typer.Option(help="The status to start in.")] = None,
    duration: Annotated[int, typer.Option(help="The years already spent in that status.")] = 0,
    sex: Annotated[str | None, typer.Option(help="male or female; both by default.")] = None,
    year: Annotated[
        int | None, typer.Option(help="The year whose rates hold; by default the first projected.")
    ] = None,
    cohort: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Follow those born in this year, at each year's rates."),
    ] = None,
    region: Annotated[str | None, typer.Option(help="The region whose rates hold.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the whole table, by age."),
    ] = None,
    as_json: AsJson = False,
    variant: Variant = None,
    settings: Settings = None,
) -> None:
    """Give a scenario's marital-status life table.

    It shows every tenth age and the summary measures; -o writes the whole table.

    \b
    Examples:
      nuptia lifetable scenario.toml --age 25 --status married -o table.csv
      nuptia lifetable scenario.toml --cohort 1990
    """
    from ... import projections
    from ...projections.scenarios.variants import load_scenarios

    if output:
        load_scenarios(scenario, overrides(settings)).refuse_output(output)
    found = projections.lifetable(
        scenario,
        age=age,
        status=status,
        duration=duration,
        sex=sex,
        year=year,
        cohort=cohort,
        region=region,
        variant=variant,
        overrides=overrides(settings),
    )
    if output:
        emit(found.table, output)
    if as_json:
        print(
            json.dumps(
                json.loads(found.summary.to_json(orient="records", double_precision=15)), indent=2
            )
        )
        return
    table = found.table.iloc[:, : list(found.table).index("dead") + 1]
    shown = table[(table["age"] % 10 == 0) | (table["age"] == age)]
    rows = [[who, str(x), *(f"{n:,.0f}" for n in persons)] for who, x, *persons in shown.to_numpy()]
    title = f"Of 100,000 {found.subject}, at the end of the year they reach each age"
    show_table(title, list(table.columns), rows, labels=2)
    show_table("Per person", ["measure", *found.summary["sex"]], found.measures())
