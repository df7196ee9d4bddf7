"""Which model a scenario asks for."""

from collections.abc import Mapping
from typing import Any

from ...tables.errors import InputError, collect_warnings, warn
from ..scenarios.keys import Scenario
from ..scenarios.variants import ScenarioSource, load_scenarios
from .couples.model import CouplesModel
from .couples.steering import KeysModel, RatioModel
from .inputs import SharedInputs
from .model import Model


def build_model(scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool) -> Model:
    kind = Model
    if scenario.couples:
        kind = CouplesModel
    elif scenario.partners:
        kind = KeysModel if scenario.partners.method == "keys" else RatioModel
    return kind(scenario, shared, place, alone=alone)


def one_model(
    source: ScenarioSource,
    variant: str | None,
    overrides: Mapping[str, Any] | None,
    *,
    without: tuple[str, ...],
    quiet: bool = False,
) -> Model:
    """One scenario of a file, for a command that has no use for the keys `without`. If it has no
    use for the population either, `quiet` drops the warnings about that table."""
    scenarios = load_scenarios(source, overrides)
    name = scenarios.pick(variant)
    scenario, place, shared = (
        scenarios.named[name],
        scenarios.place_of(name),
        SharedInputs(scenarios.folder),
    )
    for key in without:
        if getattr(scenario, key):
            warn(f"{place}: the key '{key}' plays no part here.")
    with collect_warnings() as messages:
        model = build_model(
            scenario.model_copy(update=dict.fromkeys(without)), shared, place, alone=True
        )
    lacking = model.inputs.layout.of_kinds(scenario.space().events.get("widowhood", ())).sum() == 0
    if scenario.couples and "couples" in without and lacking:
        raise InputError(
            f"{place}: this follows individuals, who need widowhood rates. Add them; the couples "
            "model does not mind."
        )
    for message in messages:
        if not (quiet and message.startswith(shared.tables[0][1].name)):
            warn(message)
    return model
