"""A scenario file, with its overrides, variants and sweep, as a list of named scenarios."""

import itertools
import json
import math
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...states.reading import read_text
from ...tables.errors import InputError, shown_path, suggest
from ...tables.request.settings import Settings, validate
from ...tables.writing import holds
from .keys import Scenario
from .size import refuse_too_many

ScenarioSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a scenario file, or its keys as a mapping, where DataFrames may stand for files."""

BASE = "base"
_NAMING = ("variants", "labels", "columns", "select")  # their keys are users' words, dots and all
_TABLES = (
    *("population", "rates", "migration", "targets", "totals", "couples", "destinations"),
    *("base", "table", "walks", "total_fertility", "shares"),
)


@dataclass(frozen=True)
class Scenarios:
    """`reference` names the one that others are compared with. Paths are relative to `folder`."""

    named: dict[str, Scenario]
    reference: str
    folder: Path
    place: str

    def place_of(self, name: str) -> str:
        return self.place if name == BASE else f"{self.place}, scenario '{name}'"

    def refuse_output(self, output: str | os.PathLike[str]) -> None:
        """Stop if writing `output` would replace the scenario file or one of its tables."""
        files = [
            self.folder / file for scenario in self.named.values() for file in _files(scenario)
        ]
        if any(holds(file, Path(output)) for file in {Path(self.place), *files}):
            raise InputError(f"{shown_path(output)} is read by {self.place}. Give another name.")

    def pick(self, name: str | None) -> str:
        if name is not None and name not in self.named:
            raise InputError(
                f"{self.place}: no scenario is named '{name}'. {suggest(name, self.named)}"
            )
        return self.reference if name is None else name


def load_scenarios(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenarios:
    """The base and each variant, at each combination of the sweep."""
    if isinstance(source, Mapping):
        keys, folder, place = dict(source), Path(), "The scenario"
    else:
        keys, folder, place = _read_file(Path(source)), Path(source).parent, shown_path(source)
    for key in keys.keys() - {*Scenario.model_fields, "sweep", "variants"}:
        remedy = suggest(key, [*Scenario.model_fields, "sweep", "variants"])
        raise InputError(f"{place}: unknown key '{key}'. {remedy}")
    sweep = dict(_leaves(_table(keys.pop("sweep", {}), "sweep", place)))
    for key, value in (overrides or {}).items():
        if key.startswith("sweep."):
            sweep[key.removeprefix("sweep.").strip("\"'")] = value
        elif key == "sweep":
            sweep = dict(_leaves(_table(value, "sweep", place)))
        else:
            keys = _merged(keys, {key: value}, place)
            sweep = _unswept(sweep, {key: value})
    for key, values in sweep.items():
        sweep[key] = values = values.tolist() if isinstance(values, np.ndarray) else values
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(f"{place}: sweep '{key}' needs a list of values, such as [0, 0.5, 1].")
    variants = _table(keys.pop("variants", {}), "variants", place)
    if BASE in variants or "" in variants:
        raise InputError(f"{place}: a variant cannot be named '{BASE}' or nothing. Rename it.")

    families = {}
    for name in (BASE, *variants):
        changes = variants.get(name, {})
        own = _unswept(sweep, _table(changes, f"variants.{name}", place))
        families[name] = _merged(keys, changes, place), own
    count = sum(math.prod(map(len, own.values())) for _, own in families.values())
    scenarios = Scenarios({}, BASE, folder, place)
    for family, (own_keys, own) in families.items():
        for choice in itertools.product(*(enumerate(values) for values in own.values())):
            point = {key: value for key, (_, value) in zip(own, choice, strict=True)}
            parts = [f"{key}={_shown(*pair)}" for key, pair in zip(own, choice, strict=True)]
            name = ", ".join(parts if parts and family == BASE else [family, *parts])
            if name in scenarios.named:
                raise InputError(f"{place}: the scenario '{name}' comes twice. Remove one.")
            scenario = validate(Scenario, _merged(own_keys, point, place), scenarios.place_of(name))
            if not scenarios.named:
                refuse_too_many(place, scenario, count, count)
            scenarios.named[name] = scenario
            if not any(position for position, _ in choice):
                # The keys that are not swept need checking and holding only once.
                swept = {key.partition(".")[0] for key in own}
                own_keys = own_keys | {key: value for key, value in scenario if key not in swept}
    runs = sum(scenario.runs for scenario in scenarios.named.values())
    refuse_too_many(place, scenario, count, runs)
    return Scenarios(scenarios.named, _reference(keys, sweep, scenarios), folder, place)


def _files(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, tuple | Settings):  # settings come as pairs of key and value
        for part in value:
            yield from _files(part)


def _read_file(path: Path) -> dict[str, Any]:
    text, place = read_text(path), shown_path(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{place}: its brackets are nested too deeply. Check them.") from None
    except tomllib.TOMLDecodeError as error:
        for sign, cause in (("\u00a0", "no-break spaces"), ("```", "``` lines")):
            if sign in text:
                raise InputError(f"{place}: {error}. Remove the {cause} pasted into it.") from None
        raise InputError(
            f"{place}: this is not valid TOML: {error}. Put text in straight quotes, write "
            "decimals with a point, and write paths with / rather than \\."
        ) from None


def _reference(keys: Mapping[str, Any], sweep: Mapping[str, Any], scenarios: Scenarios) -> str:
    """The base, or else the point of the sweep that has the base's values, or else the first."""
    first = next(iter(scenarios.named))
    if not sweep:
        return first
    try:
        base = _meaning(validate(Scenario, keys, ""))
    except InputError:  # a required key is given only in the sweep
        return first
    points = itertools.islice(scenarios.named.items(), math.prod(map(len, sweep.values())))
    return next((name for name, scenario in points if _meaning(scenario) == base), first)


def _meaning(scenario: Scenario) -> dict[str, Any]:
    return scenario.stored() | {"scale": {name: k for name, k in scenario.scale.items() if k != 1}}


def _table(value: Any, key: str, place: str) -> dict[str, Any]:
    if value is False:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: '{key}' must be a table of keys. Write it under [{key}].")
    return {str(name): entry for name, entry in value.items()}


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _unswept(sweep: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The sweep without the keys that `changes` fixes."""
    fixed = [f"{key}." for key, _ in _leaves(changes)]
    return {key: values for key, values in sweep.items() if not f"{key}.".startswith(tuple(fixed))}


def _merged(old: Any, new: Any, place: str, name: str = "", dotted: bool = False) -> Any:
    """`old` with `new` laid over it. Tables merge, dotted keys descend, and the rest replaces.
    `dotted` says that `new` is the rest of a dotted key."""
    if not isinstance(new, Mapping) or "file" in new:
        return new
    if isinstance(old, list | tuple) and all(key.partition(".")[0].isdigit() for key in new):
        listed = _merged({str(i): item for i, item in enumerate(old)}, new, place)
        if len(listed) > len(old):
            raise InputError(f"{place}: '{name}' has {len(old)} entries, numbered from 0.")
        return list(listed.values())
    if isinstance(old, Mapping):
        table = dict(old)
    elif (
        old is not None and not isinstance(old, int | float) and (name in _TABLES or name.isdigit())
    ):
        table = {"file": old}
    else:
        table = {"others": old} if old is not None and name == "male_dominance" else {}
    for key, value in ((str(key), value) for key, value in new.items()):
        head, _, rest = (key, "", "") if name in _NAMING and not dotted else key.partition(".")
        table[head] = _merged(
            table.get(head), {rest: value} if rest else value, place, head, bool(rest)
        )
    return table


def _shown(position: int, value: Any) -> str:
    try:
        return (
            str(value)
            if isinstance(value, str | os.PathLike)
            else json.dumps(value, default=np.generic.item)
        )
    except TypeError:
        return f"#{position}"
