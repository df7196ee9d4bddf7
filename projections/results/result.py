"""A finished result, and reading it whole or in part."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...tables.errors import InputError, suggest
from .filters import checked, values_of
from .manifest import JobDescription
from .query import Part, columns_of, query
from .schema import FORMAT_VERSION, MANIFEST, UNFINISHED, VALUE, part_name


class Result(JobDescription):
    """The tables of a job. `project` and `open_result` make one.

    `population`, `events`, `consistency` and `couples` load a whole table as a DataFrame. `read`
    and `quantiles` go through it part by part, and keep only what is asked for.
    """

    def __init__(
        self, manifest: dict[str, Any], tables: Mapping[str, pa.Table], folder: Path | None = None
    ) -> None:
        self.manifest = manifest
        self.folder = folder
        self._tables = tables

    def __repr__(self) -> str:
        where = f"in {self.folder}" if self.folder else "in memory"
        return f"<Result {where}: {len(self.scenarios)} scenarios, {self.manifest['runs']} runs>"

    @cached_property
    def population(self) -> pd.DataFrame:
        return self.read("population")

    @cached_property
    def events(self) -> pd.DataFrame:
        return self.read("events")

    @cached_property
    def consistency(self) -> pd.DataFrame:
        return self.read("consistency")

    @cached_property
    def couples(self) -> pd.DataFrame:
        return self.read("couples")

    def columns(self, table: str) -> list[str]:
        return columns_of(next(self._parts(table)))

    def read(
        self,
        table: str = "population",
        *,
        by: str | Sequence[str] | None = None,
        age_groups: int = 1,
        **where: Any,
    ) -> pd.DataFrame:
        """The rows of a table that match `where`, summed over all columns but those in `by`.

        Each filter is a value or a collection of values, as in `year=2000, age=range(20, 30)`,
        and `transition` may name a group such as `marriage`.
        Scenarios, draws and years are never summed over. With `age_groups`, `age` is the first
        age of a group so wide.
        """
        columns = self.columns(table)
        numbers = [name for name in columns if name in (VALUE[table], "marriages")]
        keys = [name for name in columns if name not in numbers]
        by = [by] if isinstance(by, str) else by
        for name in {*where, *(by or ())} - set(keys):
            raise InputError(f"The {table} table has no key column '{name}'. {suggest(name, keys)}")
        filters = checked(self, where, age_groups)
        if (
            table == "consistency"
            and by is not None
            and not set(keys[keys.index("year") + 1 :]) <= {*by}
        ):
            raise InputError("Factors do not add up. Read the consistency table without `by`.")
        if by is not None:
            keys = [name for name in keys if name in ("scenario", "draw", "year", *by)]
        summed = by is not None or age_groups > 1
        rows = query(self._parts(table), keys, numbers, filters, age_groups, summed=summed)
        frame: pd.DataFrame = rows.to_pandas()
        return frame.astype({"duration": "Int32"}) if "duration" in frame else frame

    def quantiles(
        self,
        table: str = "population",
        *,
        by: str | Sequence[str] | None = (),
        q: Sequence[float] = (0.05, 0.5, 0.95),
        age_groups: int = 1,
        **where: Any,
    ) -> pd.DataFrame:
        """Quantiles over the draws of what `read` gives, with a row for each `quantile`.

        Each draw is summed first, since a total's quantile is not the sum of its parts' quantiles.
        """
        if not all(0 <= share <= 1 for share in q):
            raise InputError(f"The quantiles are {list(q)}. Give them between 0 and 1.")
        by, value, found = None if table == "consistency" else by, VALUE.get(table), []
        for name in values_of(where.pop("scenario", list(self.scenarios))):
            rows = self.read(table, by=by, age_groups=age_groups, scenario=name, **where)
            keys = [c for c in rows.columns if c not in (value, "draw", "marriages")]
            draws = range(self.scenarios[name].get("uncertainty", {}).get("draws", 1))
            chosen = [d for d in values_of(where.get("draw", draws)) if d in draws]
            # A draw in which a total is 0 has no row for it, but still counts.
            wide = rows.assign(draw=rows.get("draw", 0)).set_index([*keys, "draw"])[value].unstack()
            wide = wide.reindex(columns=chosen).fillna(0.0).astype(float)
            shares = wide.quantile(list(q), axis=1).T.rename_axis(columns="quantile")
            found.append(pd.Series(shares.stack(), name=value).reset_index())
        return pd.concat(found, ignore_index=True)

    def _parts(self, table: str) -> Iterator[Part]:
        stored = self.manifest["tables"]
        if table not in stored:
            raise InputError(
                f"This result has no table '{table}'. Use one of: {', '.join(stored)}."
            )
        if self.folder is None:
            return iter([self._tables[table]])
        folder = self.folder / f"{table}.parquet"
        return (folder / part_name(task) for task in range(stored[table]["parts"]))


def open_result(folder: str | os.PathLike[str]) -> Result:
    """The finished result in a folder. Nothing is loaded until a table is asked for."""
    path = Path(folder)
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        stored = int(manifest["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path} holds an unfinished job. Finish it with nuptia project ... --resume."
            if (path / UNFINISHED).exists()
            else f"{path} holds no result: it has no {MANIFEST}. Give the folder that -o named."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path / MANIFEST} is damaged, or not ours. Remove it, and run the job again."
        ) from None
    if stored > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {stored}, and this nuptia reads up to {FORMAT_VERSION}. "
            "Upgrade nuptia."
        )
    result = Result(manifest, {}, path.absolute())
    for table in manifest["tables"]:
        for part in result._parts(table):
            if not part.exists():
                raise InputError(f"{part} is missing. Copy the whole folder, or run the job again.")
    return result
