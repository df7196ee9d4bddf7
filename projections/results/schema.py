"""The stored form of a result."""

from pathlib import Path

import pyarrow as pa

FORMAT_VERSION = 1
REPORT = "report.html"
REPLACED = "replaced"
"""Where an overwrite keeps the old result for a moment, within the unfinished job's folder."""

STORED_ONLY = ("files", "crc32")
"""The keys of run.json that are about its files, and not the job. The first release had none."""

ALWAYS_STORED = ("population", "events", "consistency")

NUMBERS = {
    "population": ("persons",),
    "events": ("events",),
    "consistency": ("factor",),
    "couples": ("couples", "marriages"),
    "survivors": ("deaths", "spouses", "spouse_ages", "widowed_years"),
}
"""Each table, and its columns of numbers."""

VALUE = {table: numbers[0] for table, numbers in NUMBERS.items()}

SURVIVORS = {
    "share_leaving_spouse": ("spouses", "deaths"),
    "spouse_mean_age": ("spouse_ages", "spouses"),
    "years_of_widowhood": ("widowed_years", "spouses"),
}
"""The actuary's figures, each as the quotient of two stored sums."""

_KEYS = {
    "population": ("sex", "age", "status", "duration"),
    "events": ("sex", "age", "transition"),
    "consistency": ("event", "sex"),
    "couples": ("husband_age", "wife_age"),
    "survivors": ("sex", "age"),
}
_TEXT = {"scenario", "region", "sex", "status", "transition", "event"}


def table_schemas(
    *, draws: bool, regions: bool, regional_factors: bool, couples: bool
) -> dict[str, pa.Schema]:
    schemas = {}
    regional = {"population": regions, "events": regions, "consistency": regional_factors}
    for table in _KEYS if couples else ALWAYS_STORED:
        region = ["region"] * regional.get(table, False)
        names = ["scenario", *["draw"] * draws, "year", *region, *_KEYS[table]]
        keys = [
            pa.field(n, pa.string() if n in _TEXT else pa.int32(), n == "duration") for n in names
        ]
        numbers = [pa.field(name, pa.float64(), False) for name in NUMBERS[table]]
        schemas[table] = pa.schema([*keys, *numbers])
    return schemas


def is_our_report(path: Path) -> bool:
    """Whether a file is a page that `report` wrote, and not a user's own of the same name."""
    try:
        with path.open("rb") as file:
            start = file.read(50_000)
    except OSError:
        return False
    return b"<title>Population projection, " in start and b"made with nuptia" in start
