"""JSON-stat 2.0 datasets and collections, and 1.0 bundles (json-stat.org/format).

Values run in row-major order, as a list or as an object of positions. A null or an absent
position is missing, not zero.
"""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..raw import ArrowCells, RawTable, as_text
from ..request.context import Context, listed, toml
from ..text.decoding import decode
from .cube import Dimension, cube_sheet, cube_size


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
        dimensions = [_dimension(name, described[name], context) for name in layout["id"]]
        if [len(dimension.categories) for dimension in dimensions] != layout["size"]:
            raise ValueError
        size = cube_size(dimensions, context)
        context.row_word = "value"
        context.decimal = "."
        context.note("It is a JSON-stat file, in which a null is missing.")
        return cube_sheet(dimensions, _values(dataset["value"], size), np.arange(1, size + 1))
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
    if document.get("class") == "collection":
        items = document["link"]["item"]
        document = {str(item.get("label", at + 1)): item for at, item in enumerate(items)}
    found = {k: v for k, v in document.items() if isinstance(v, dict) and "value" in v}
    wanted = context.options.sheet
    if str(wanted) in found:
        return found[str(wanted)]
    names = list(found)
    if len(names) > 1 or (names and wanted is not None):
        raise context.error(
            f"it holds the datasets {listed(names)}. Choose one, as in sheet = {toml(names[0])}."
        )
    return found[names[0]]


def _dimension(name: str, described: Any, context: Context) -> Dimension:
    category = described["category"]
    labels = category.get("label") or {}
    index = category.get("index", list(labels))
    if isinstance(index, dict):
        if sorted(index.values()) != list(range(len(index))):
            raise ValueError
        index = sorted(index, key=index.__getitem__)
    for unit in (category.get("unit") or {}).values():
        context.captions += [str(unit[key]) for key in ("label", "base") if key in unit]
    categories: list[tuple[str, ...]] = [(str(labels.get(c, c)), str(c)) for c in index]
    return Dimension((str(described.get("label") or name), str(name)), categories)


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
