"""Validated settings, with pydantic's complaints turned into one clear message."""

import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from ..errors import InputError, suggest


class Settings(BaseModel):
    """A frozen table of keys that refuses unknown ones."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="wrap")
    @classmethod
    def _truth_is_no_number(cls, given: Any, convert: Callable[[Any], Any]) -> Any:
        value = convert(given)
        if isinstance(given, bool) and not isinstance(value, bool):
            raise ValueError("It must be a number")
        return value


_PLAIN = {
    "dict_type": "It must be a table of names and values, written { name = value }",
    "list_type": "It must be a list, written [a, b]",
    "tuple_type": "It must be a list, written [a, b]",
    "too_short": "It must not be empty",
}
_S = TypeVar("_S", bound=Settings)


def validate(model: type[_S], given: Mapping[str, Any], place: str) -> _S:
    """`given` as a `model`, or an `InputError` that starts with `place` and names the key."""
    try:
        return model.model_validate(given)
    except ValidationError as failure:
        # A misspelt key also makes the right one missing; the misspelling is the news.
        error = min(
            failure.errors(), key=lambda e: (e["type"] != "extra_forbidden", -len(e["loc"]))
        )
    path = _keys(given, error["loc"], missing=error["type"] == "missing")
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        remedy = suggest(path[-1], _fields(model, path[:-1]))
        raise InputError(f"{place}: unknown key '{key}'. {remedy}")
    if error["type"] == "missing":
        raise InputError(f"{place}: the key '{key}' is missing. Add it.")
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "It must")
    if error["type"] == "model_type":
        reason = f"It must be a table with keys such as {', '.join(_fields(model, path)[:3])}"
    reason = _PLAIN.get(error["type"], reason)
    subject = f"'{key}' is {error['input']!r}. " if key else ""
    raise InputError(f"{place}: {subject}{reason.rstrip('.')}.")


def _keys(given: Any, location: tuple[int | str, ...], *, missing: bool) -> list[str]:
    """The parts of an error's location that the user wrote; pydantic adds union branches."""
    path = []
    for part in location:
        if (isinstance(given, Mapping) and part in given) or (
            isinstance(given, list | tuple) and isinstance(part, int)
        ):
            given = typing.cast(Any, given)[part]
            path.append(str(part))
    return [*path, str(location[-1])] if missing else path


def _fields(model: type[BaseModel], path: list[str]) -> list[str]:
    """The keys allowed in the table at `path`."""
    for part in path:
        if part in model.model_fields:
            model = next(_models(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models(argument)
