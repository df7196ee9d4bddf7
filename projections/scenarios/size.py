"""How large a job may be, and how large its result will be."""

from ...tables.errors import InputError
from .keys import Scenario

MOST_SCENARIOS = 20_000
MOST_RUNS = 1_000_000
MOST_BYTES_IN_MEMORY = 4e9
BYTES_A_ROW = 8  # stored, the labels cost next to nothing beside the number


def refuse_too_many(place: str, scenario: Scenario, scenarios: int, runs: int) -> None:
    """Refuse before any table is read, so the size is that of a national grid by default."""
    if scenarios <= MOST_SCENARIOS and runs <= MOST_RUNS:
        return
    runs = max(runs, scenarios * scenario.runs) if scenarios == runs else runs
    output = scenario.output
    ages = (scenario.grid.max_age or 110) // output.age_groups + 1
    rows = (scenario.years // output.every + 1) * 2 * ages * (70 if output.by_duration else 11)
    raise InputError(
        f"{place}: this asks for {runs:,} runs of {scenarios:,} scenarios, which would take about "
        f"{size_in_words(runs * rows * BYTES_A_ROW)}. The limits are {MOST_RUNS:,} runs and "
        f"{MOST_SCENARIOS:,} scenarios. Ask for fewer draws or sweep values, or split the job."
    )


def size_in_words(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 1000 or unit == "TB":
            break
    return f"{size:,.0f} {unit}" if size >= 10 else f"{size:.1f} {unit}"
