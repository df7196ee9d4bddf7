"""JSON-stat 2.0 datasets and collections, and 1.0 bundles (json-stat.org/format).

Values run in row-major order, as a list or as an object of positions. A null or an absent
position is missing, unless its status is a dash. PxWeb keeps what PC-Axis declares of a table in
`extension`, and Eurostat the name of its dataset.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..raw import ArrowCells, Field, RawTable, as_text
from ..request.context import Context, shown
from ..text.decoding import decode
from .common import (
    MEAN_OF_THE_YEAR,
    choice_of_table,
    multiplier,
    note_flag_columns,
    note_footnotes,
    warn_of_flows,
)
from .cube import Dimension, cube_sheet, cube_size, declare_roles
from .eurostat import declare_codes


def read_jsonstat(content: bytes, context: Context) -> RawTable:
    text = decode(content, context.name, context.options.encoding, context.subject)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise context.error(
            f"it is not valid JSON ({error.msg}). Export it again.", error.lineno
        ) from None
    except (RecursionError, ValueError):
        raise context.error("its JSON is too deep or too long. Export it again.") from None
    try:
        dataset = _dataset(document, context)
        described = dataset["dimension"]
        layout = dataset if "id" in dataset else described  # version 1 keeps these in `dimension`
        ids = layout["id"]
        dimensions = [_dimension(name, described[name], context) for name in ids]
        if [len(dimension.categories) for dimension in dimensions] != layout["size"]:
            raise ValueError
        size = cube_size(dimensions, context)
        context.row_word = "value"
        context.decimal = "."
        context.note("It is a JSON-stat file, in which a null is missing.")
        roles = _object(layout, "role")
        times, places = (
            [at for at, name in enumerate(ids) if name in (roles.get(role) or ())]
            for role in ("time", "geo")
        )
        declare_roles(dimensions, times, places, context)
        values = _with_status(_values(dataset["value"], size), dataset, context)
        sheet = cube_sheet(dimensions, values, np.arange(1, size + 1))
        context.declared.titles += [str(dataset["label"])] if dataset.get("label") else []
        declare_codes(sheet.fields[:-1], str(_object(dataset, "extension").get("id")), context)
        note_footnotes(list(_notes(dataset, *map(described.get, ids))), context)
        return sheet
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise context.error(
            "it is JSON, but not a JSON-stat dataset whose id, size, dimension and value agree. "
            "Export it again as JSON-stat or CSV."
        ) from None


def _dataset(document: Any, context: Context) -> Any:
    """The document's one dataset, or the one that the `sheet` option names."""
    if "value" in document and "dimension" in document:
        return document
    if "error" in document:
        raise context.error(
            f"it holds the office's error message {shown(str(document['error']))}, and no table. "
            "Download it again."
        )
    if document.get("class") == "collection":
        items = document["link"]["item"]
        document = {str(item.get("label", at + 1)): item for at, item in enumerate(items)}
    found = {k: v for k, v in document.items() if isinstance(v, dict) and "value" in v}
    wanted = context.options.sheet
    if str(wanted) in found:
        return found[str(wanted)]
    names = list(found)
    if len(names) > 1 or (names and wanted is not None):
        raise choice_of_table("the datasets", names, context)
    return found[names[0]]


def _dimension(name: str, described: Any, context: Context) -> Dimension:
    category = described["category"]
    labels = category.get("label") or {}
    index = category.get("index", list(labels))
    if isinstance(index, dict):
        if sorted(index.values()) != list(range(len(index))):
            raise ValueError
        index = sorted(index, key=index.__getitem__)
    categories: list[tuple[str, ...]] = [(str(labels.get(c, c)), str(c)) for c in index]
    dimension = Dimension((str(described.get("label") or name), str(name)), categories)
    places = {str(code): at for at, code in enumerate(index)}
    children = _object(category, "child")
    dimension.set_hierarchy({k: list(map(str, v or ())) for k, v in children.items()}, places)
    extension = _object(described, "extension")
    if set(map(str, _object(extension, "measuringType").values())) == {"Flow"}:
        warn_of_flows(context)
    dimension.total = places.get(str(extension.get("eliminationValueCode")))
    for code, at in places.items():
        unit = _object(_object(category, "unit"), code)
        if texts := [str(unit[key]) for key in ("label", "base", "symbol") if unit.get(key)]:
            dimension.units[at] = ", ".join(dict.fromkeys(texts))
        if (factor := multiplier(as_text(unit.get("multiplier")), context)) != 1:
            dimension.multipliers[at] = factor
        is_mean = _object(extension, "measuringType").get(code) == "Average"
        if period := _object(extension, "refperiod").get(code) or MEAN_OF_THE_YEAR * is_mean:
            dimension.periods[at] = str(period)
    return dimension


def _object(parent: dict[str, Any], key: str) -> dict[str, Any]:
    """An optional member. Offices write an empty one as null or as a list, too."""
    member = parent.get(key)
    return member if isinstance(member, dict) else {}


def _notes(*parents: dict[str, Any]) -> Iterator[str]:
    for parent in parents:
        for note in (parent.get("note"), *_object(_object(parent, "category"), "note").values()):
            yield from map(str, note if isinstance(note, list) else filter(None, [note]))


def _with_status(values: ArrowCells, dataset: dict[str, Any], context: Context) -> ArrowCells:
    """The values, with zero for a null whose status is a dash or a mark in the `zero` option."""
    status = dataset.get("status")
    if not status:
        return values
    if not isinstance(status, dict | list) or (len(status) == 1 and isinstance(status, list)):
        status = (status if isinstance(status, list) else [status]) * len(values)
    marks = Field("status", _values(status, len(values)))
    legend = _object(_object(_object(dataset, "extension"), "status"), "label")
    marks.synonyms = {mark: (str(meaning),) for mark, meaning in legend.items()}
    note_flag_columns([marks], context, normal="A")
    nil = marks.where({"-", *context.options.zero}.__contains__) & marks.where(bool)
    if not nil.any():
        return values
    nil &= ~Field("value", values).where(bool)
    return pc.if_else(nil, pa.scalar(0).cast(values.type), values)


def _values(given: Any, size: int) -> ArrowCells:
    if isinstance(given, dict):
        places = np.array([int(place) for place in given], np.int64)
        if ((places < 0) | (places >= size)).any():
            raise ValueError
        source = np.full(size, len(given))
        source[places] = np.arange(len(given))
        return _values([*given.values(), None], len(given) + 1).take(source)
    if not isinstance(given, list) or len(given) != size:
        raise ValueError
    if set(map(type, given)) <= {int, float, type(None)}:
        return pa.array(np.array(given, float))
    return pa.array([as_text(value) for value in given], pa.string())
