"""Options that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ..states.space import StateSpace
from ..tables.errors import InputError

ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")]
ResultPath = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the scenario; repeatable."),
]
Variant = Annotated[
    str | None, typer.Option("--variant", metavar="NAME", help="Use this scenario, not the base.")
]
DeclaringScenario = Annotated[
    Path | None, typer.Option(help="Use the statuses and transitions that this scenario declares.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Threads; all cores by default.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier result, once the new one is whole.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def declared_space(scenario: Path) -> StateSpace:
    from ..projections.scenarios.variants import load_scenarios

    scenarios = load_scenarios(scenario)
    return scenarios.named[scenarios.reference].space()


def overrides(settings: list[str] | None) -> dict[str, Any]:
    """`--set` values are read as TOML, and a bare word as text."""
    found = {}
    for setting in settings or []:
        key, sign, text = setting.partition("=")
        if not sign or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as --set years=20.")
        try:
            found[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except RecursionError:
            raise InputError(f"--set {key}: its brackets are nested too deeply.") from None
        except tomllib.TOMLDecodeError:
            found[key.strip()] = text.strip()
    return found
