"""A finished result, and reading it whole or in part."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...states.space import SEXES
from ...tables.display import Summarised, Summary
from ...tables.errors import InputError, shown_path, suggest, warn
from ...tables.parts import MANIFEST, is_of_result
from ...tables.writing import holds
from .filters import checked, values_of
from .folder import ResultFolder
from .manifest import JobDescription, location_digest
from .query import Part, columns_of, query
from .schema import NUMBERS, SURVIVORS, VALUE


class Result(JobDescription, Summarised):
    """The tables of a job. `project` and `open_result` make one.

    `population`, `events`, `consistency` and `couples` load a whole table as a DataFrame. `read`
    and `quantiles` go through it part by part, and keep only what is asked for.
    """

    def __init__(
        self, manifest: dict[str, Any], tables: Mapping[str, Part], folder: Path | None = None
    ) -> None:
        super().__init__(manifest)
        self.folder = folder
        self._tables = tables

    @cached_property
    def _stored(self) -> ResultFolder:
        assert self.folder is not None
        return ResultFolder(self.folder)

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
        numbers = [name for name in columns if name in NUMBERS[table]]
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
        return frame.astype({"duration": "Int32"}) if "duration" in keys else frame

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
            keys = [c for c in rows.columns if c not in ("draw", *NUMBERS[table])]
            draws = range(self.scenarios[name].get("uncertainty", {}).get("draws", 1))
            chosen = [d for d in values_of(where.get("draw", draws)) if d in draws]
            # A draw in which a total is 0 has no row for it, but still counts.
            wide = rows.assign(draw=rows.get("draw", 0)).set_index([*keys, "draw"])[value].unstack()
            wide = wide.reindex(columns=chosen).fillna(0.0).astype(float)
            shares = wide.quantile(list(q), axis=1).T.rename_axis(columns="quantile")
            found.append(pd.Series(shares.stack(), name=value).reset_index())
        return pd.concat(found, ignore_index=True)

    def survivors(
        self, *, by: str | Sequence[str] | None = None, age_groups: int = 1, **where: Any
    ) -> pd.DataFrame:
        """Of those who die, by their sex and age: the share who leave a spouse, that spouse's mean
        age, and the years that he or she can expect to live widowed. The options are `read`'s."""
        if "survivors" not in self.manifest["tables"]:
            raise InputError(
                "This result has no survivors: they come from the couples model. Add "
                "couples = true to the scenario, and run it again."
            )
        rows = self.read("survivors", by=by, age_groups=age_groups, **where)
        quotients = {
            name: rows[above] / rows[below].where(rows[below] > 0)
            for name, (above, below) in SURVIVORS.items()
        }
        return rows.drop(columns=list(NUMBERS["survivors"][1:])).assign(**quotients)

    def refuse_output(self, output: str | os.PathLike[str]) -> None:
        """Stop if writing `output` would alter the result, or an input, edited since or not."""
        path, inputs = Path(output), self.manifest["inputs"]
        real = Path(os.path.realpath(path))
        if self.folder and real.is_relative_to(self.folder.resolve()) and is_of_result(real):
            raise InputError(
                f"{shown_path(output)} belongs to the result itself. Give another name or folder."
            )
        places = {location_digest(place) for place in (path, path.parent)}
        is_input = any(table.get("location") in places for table in inputs)
        if not is_input and path.is_file():
            with path.open("rb") as file:
                is_export = file.read(14) == b"scenario,year,"
                file.seek(0)
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            # The inputs may have moved with the result, and the first release kept no locations.
            near = [Path(), *([self.folder, self.folder.parent] if self.folder else [])]
            is_input = any(
                table["sha256"] == digest
                or (not is_export and any(holds(up / table["file"], path) for up in near))
                for table in inputs
            )
        if is_input:
            raise InputError(f"{shown_path(output)} is an input of this result. Give another name.")

    def _summary(self) -> Summary:
        """From the manifest and the reference's first run, so that it is quick at any size."""
        years, statuses = self.years(), self.space().status_names
        counts = {
            "scenario": len(self.scenarios),
            "run": self.manifest["runs"],
            "region": sum(map(bool, self.manifest["regions"])),
            "warning": len(self.warnings),
        }
        title = f"Result {f'in {shown_path(self.folder)}' if self.folder else 'in memory'}"
        title += f", {years[0]}-{years[-1]}: "
        title += ", ".join(f"{n:,} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)
        lines = [f"Tables: {', '.join(self.manifest['tables'])}"]
        if len(self.scenarios) > 1:
            names = [*self.scenarios]
            lines.append(f"Scenarios: {'; '.join(names[:6])}{'; ...' * (len(names) > 6)}")
        try:
            persons = self._first_run([years[0], years[-1]])
        except InputError as error:
            return Summary(title, [*lines, str(error)])
        drawn = "uncertainty" in self.scenarios[self.reference]
        lines.append(f"Persons on 31 December in '{self.reference}'{', first draw' * drawn}:")
        rows = []
        for year in (years[0], years[-1]):
            for sex in SEXES:
                figures = [persons.get((year, sex, status), 0.0) for status in statuses]
                rows.append([str(year), sex, *(f"{n:,.0f}" for n in (*figures, sum(figures)))])
        return Summary(title, lines, ["year", "sex", *statuses, "all"], rows, labels=2)

    def _first_run(self, years: list[int]) -> dict[tuple[int, str, str], float]:
        keys = ["year", "sex", "status"]
        filters: dict[str, list[Any]] = {"scenario": [self.reference], "year": years}
        if "draw" in self.columns("population"):
            filters["draw"] = [0]
        for part in self._parts("population"):
            if len(sums := query([part], keys, ["persons"], filters, 1, summed=True)):
                break
        return {tuple(row[key] for key in keys): row["persons"] for row in sums.to_pylist()}

    def _parts(self, table: str) -> Iterator[Part]:
        stored = self.manifest["tables"]
        if table not in stored:
            raise InputError(
                f"This result has no table '{table}'. Use one of: {', '.join(stored)}."
            )
        return iter(self._stored.counted_parts(table) if self.folder else [self._tables[table]])


def open_result(folder: str | os.PathLike[str]) -> Result:
    """The finished result in a folder. Nothing is loaded until a table is asked for, and then
    each part is checked against the checksum in run.json."""
    stored = ResultFolder(Path(folder))
    for table, parts in stored.parts.items():
        home = stored.located(f"{table}.parquet")
        for part in parts:
            if not (home / part.name).exists():
                raise part.error("is missing")
    if stored.edited:
        warn(f"{stored.place}/{MANIFEST} is damaged or was edited, and may misdescribe the result.")
    result = Result(stored.manifest, {}, stored.path)
    result._stored = stored
    return result
