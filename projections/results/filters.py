"""Checking the filters of a question to a result, so that a slip never reads as zero."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from ...states.space import SEXES, StateSpace
from ...tables.errors import InputError, suggest
from .manifest import JobDescription

_OF_EACH_STATUS = ("migration", "emigration", "move_in", "move_out", "alignment")
_OUTSIDE = ("marriage", "divorce", "widowhood", "death", "emigration")
_ALONE = ("birth", "shortfall", *(f"outside_{event}" for event in _OUTSIDE))


def values_of(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def checked(
    result: JobDescription, where: Mapping[str, Any], age_groups: int
) -> dict[str, list[Any]]:
    """The filters as lists, with a name such as `death` replaced by its kinds."""
    filters = {name: values_of(value) for name, value in where.items()}
    for column in {"year", "draw", "age", "husband_age", "wife_age"} & filters.keys():
        if not all(isinstance(value, Integral) for value in filters[column]):
            raise InputError(f"The filter on {column} is {where[column]!r}. Give whole numbers.")
    _refuse_unknown("scenario", filters, result.scenarios)
    names = filters.get("scenario", result.scenarios)
    _refuse_unknown("sex", filters, SEXES)
    _refuse_unknown("region", filters, result.manifest["regions"])
    if filters.keys() & {"status", "transition", "event"}:
        _check_against_spaces(result, filters)
    years = set(filters.get("year", ()))
    if years and names and not any(years.intersection(result.years(name)) for name in names):
        kept = result.years(next(iter(names)))
        raise InputError(
            f"The year {min(years)} is not kept. Use one of {', '.join(map(str, kept[:2]))} "
            f"and so on to {kept[-1]}."
        )
    for width, top in {
        (keys["output"]["age_groups"], keys["grid"]["max_age"])
        for keys in (result.scenarios[name] for name in names)
    }:
        _refuse_cut_groups(filters, age_groups, width, top)
    return filters


def _check_against_spaces(result: JobDescription, filters: dict[str, list[Any]]) -> None:
    spaces = [result.space(s["scenarios"][0]) for s in result.manifest["state_spaces"]]
    events = {name: kinds for space in spaces for name, kinds in _event_names(space).items()}
    _refuse_unknown("status", filters, [name for space in spaces for name in space.status_names])
    _refuse_unknown("transition", filters, events)
    _refuse_unknown("event", filters, [name for space in spaces for name in space.events])
    if "transition" in filters:
        filters["transition"] = [kind for name in filters["transition"] for kind in events[name]]


def _event_names(space: StateSpace) -> dict[str, tuple[str, ...]]:
    groups = {kind: tuple(f"{kind}_{s}" for s in space.status_names) for kind in _OF_EACH_STATUS}
    single = [*space.transition_names, *_ALONE, *(name for own in groups.values() for name in own)]
    return space.groups | groups | {name: (name,) for name in single}


def _refuse_unknown(column: str, filters: Mapping[str, list[Any]], known: Iterable[str]) -> None:
    for value in filters.get(column, ()):
        if value not in known:
            raise InputError(f"The result has no {column} '{value}'. {suggest(str(value), known)}")


def _refuse_cut_groups(filters: Mapping[str, list[Any]], wanted: int, width: int, top: int) -> None:
    """A stored group is asked for by all of its ages, or by its first alone."""
    if wanted < 1 or (wanted > 1 and wanted % width):
        raise InputError(
            f"Ages are stored in groups of {width}, and cannot be put in groups of {wanted}. "
            f"Use a multiple of {width}."
        )
    for column in {"age", "husband_age", "wife_age"} & filters.keys():
        ages = {age for age in filters[column] if age <= top}
        firsts = {age - age % width for age in ages}
        whole = {age for first in firsts for age in range(first, min(first + width, top + 1))}
        if ages not in (firsts, whole):
            raise InputError(
                f"Ages are stored in groups of {width}, and the filter on {column} cuts one. Give "
                "whole groups, or run again with output.age_groups = 1."
            )
