"""The stored form of a result."""

import pyarrow as pa

FORMAT_VERSION = 1
MANIFEST = "run.json"
REPORT = "report.html"
UNFINISHED = ".unfinished"

VALUE = {"population": "persons", "events": "events", "consistency": "factor", "couples": "couples"}
"""Each table, and its column of numbers."""

_KEYS = {
    "population": ("sex", "age", "status", "duration"),
    "events": ("sex", "age", "transition"),
    "consistency": ("event", "sex"),
    "couples": ("husband_age", "wife_age"),
}
_TEXT = {"scenario", "region", "sex", "status", "transition", "event"}


def table_schemas(
    *, draws: bool, regions: bool, regional_factors: bool, couples: bool
) -> dict[str, pa.Schema]:
    schemas = {}
    for table, keys in _KEYS.items():
        if table == "couples" and not couples:
            continue
        by_region = regional_factors if table == "consistency" else regions and table != "couples"
        names = ["scenario", *["draw"] * draws, "year", *["region"] * by_region, *keys]
        fields = [
            pa.field(n, pa.string() if n in _TEXT else pa.int32(), n == "duration") for n in names
        ]
        numbers = [VALUE[table], *["marriages"] * (table == "couples")]
        schemas[table] = pa.schema([*fields, *(pa.field(n, pa.float64(), False) for n in numbers)])
    return schemas


def part_name(task: int) -> str:
    return f"part-{task:07d}.parquet"
