"""Person-years and events from spells, at a cost a spell that does not depend on its length.

A spell runs along one diagonal of (year, age, duration). Only its two ends are written down: the
part of the year that is left when it opens, less the part that is left when it closes. One sweep
over the table, `carry`, then gives a whole year to everyone present on a new year.

The tables have the shape (year, sex, cell) and hold only cells that can exist, which keeps them
small enough for the cache. A status has at each age the cells `first[status, age]` to
`first[status, age + 1] - 1`: one for spells without a duration, and then durations 0, 1, 2 and so
on. The highest age and duration are open. A move's events lie as its status's person-years do,
`shift[move]` cells further on.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import inlined, kernel
from .prefetch import prefetch

OLDEST = 130
LONGEST_LIFE = 1200  # no simulation gives more, so it is a wrong date or a code such as 9999
FAR = 1 << 40
_CHUNK = 64
CENSORED, IMPOSSIBLE = -1, -2
Codes = NDArray[np.int8]

# What can be wrong with a spell alone, and then with a spell that follows another.
NO_END, UNDATED, BACKWARDS, UNBORN, SINCE_LATE, SINCE_EARLY, WRONG_EVENT, TOO_OLD = range(1, 9)
NO_YEAR = 9
OVERLAP, AFTER_DEATH, OTHER_PERSON, WRONG_STATUS = range(10, 14)


class Spells(NamedTuple):
    """One array a column. Times are decimal years; `move` is a transition or `CENSORED`."""

    person: NDArray[np.int64]
    sex: Codes
    status: Codes
    move: Codes
    birth: NDArray[np.float64]
    since: NDArray[np.float64]
    start: NDArray[np.float64]
    end: NDArray[np.float64]


@inlined
def _seen(start: float, end: float, opens: float, closes: float) -> bool:
    return (start < closes) & ((end > opens) | (start >= opens))


@inlined
def _last_year(start: float, end: float) -> int:
    """A spell that ends on a new year was last at risk in the old one, unless it has no length."""
    return max(math.ceil(end) - 1, math.floor(start))


@inlined
def _entered(since: float) -> int:
    """The year of entry. An unknown one lies far ahead, so that no branch need ask about it."""
    return math.floor(since if since < FAR else float(FAR))


@kernel
def recode(table: Codes, rows: Codes, columns: Codes) -> Codes:
    """`table[rows, columns]`, without NumPy's widening of both indices."""
    codes = np.empty(len(rows), np.int8)
    for i in range(np.uint64(len(rows))):
        codes[i] = table[rows[i], np.uint8(columns[i])]
    return codes


@inlined
def _fault(move: int, birth: float, since: float, start: float, end: float, stop: float) -> int:
    if not abs(birth) < 10_000:
        return NO_YEAR
    if end == np.inf and move != CENSORED:
        return UNDATED
    if stop == np.inf:
        return NO_END
    if end < start:
        return BACKWARDS
    if start < birth:
        return UNBORN
    if since > start:
        return SINCE_LATE
    if since < birth:
        return SINCE_EARLY
    if move == IMPOSSIBLE:
        return WRONG_EVENT
    return TOO_OLD if stop - birth > LONGEST_LIFE else 0


@kernel
def survey(
    spells: Spells,
    opens: float,
    closes: float,
    timed: NDArray[np.bool_],
    faults: Codes,
    longest: NDArray[np.int64],
    youngest: NDArray[np.int64],
) -> tuple[int, int, int]:
    """Mark the impossible spells, and find the first year, last year and highest age of the rest.

    `timed` says which statuses count duration. For each, `longest` is raised to the highest
    duration and `youngest` lowered to the lowest age at entry.
    """
    _, _, statuses, moves, births, sinces, starts, ends = spells
    counted = np.where(timed, 0.0, np.nan)
    first_year, last_year, oldest = FAR, -FAR, -1
    for i in range(np.uint64(len(starts))):
        birth, start, end, status = births[i], starts[i], ends[i], np.uint8(statuses[i])
        since, stop = sinces[i] + counted[status], min(end, closes)
        fault = _fault(moves[i], birth, since, start, end, stop)
        if fault:
            faults[i] = fault
        elif _seen(start, end, opens, closes):
            begin = max(start, opens)
            year, cohort, entered = _last_year(begin, stop), math.floor(birth), _entered(since)
            first_year = min(first_year, math.floor(begin))
            last_year = max(last_year, year)
            oldest = max(oldest, year - cohort)
            if year - entered > longest[status]:
                longest[status] = year - entered
            if entered - cohort < youngest[status]:
                youngest[status] = entered - cohort
    return first_year, last_year, oldest


@kernel
def follow(spells: Spells, targets: Codes, faults: Codes) -> bool:
    """Mark the spells that cannot follow their person's earlier ones.

    `targets` is the status that each move leads to, or -1 for death. Gives False, with the marks
    unfinished, unless the spells are sorted by person, start and end.
    """
    persons, sexes, statuses, moves, births, _, starts, ends = spells
    reached, died = -np.inf, np.inf
    for i in range(1, len(starts)):
        j = i - 1
        if persons[i] != persons[j]:
            if persons[i] < persons[j]:
                return False
            reached, died = -np.inf, np.inf
            continue
        if starts[i] < starts[j] or (starts[i] == starts[j] and ends[i] < ends[j]):
            return False
        reached = max(reached, ends[j])
        if moves[j] >= 0 and targets[moves[j]] < 0:
            died = min(died, ends[j])
        repeated = starts[i] == starts[j] and ends[i] == ends[j] and statuses[i] == statuses[j]
        # Spells without length may share an instant, and then their order is not known.
        adjoining = moves[j] >= 0 and starts[j] < ends[j] == starts[i] < ends[i]
        if sexes[i] != sexes[j] or births[i] != births[j]:
            faults[i] = OTHER_PERSON
        elif starts[i] < reached or repeated:
            faults[i] = OVERLAP
        elif ends[i] > died:
            faults[i] = AFTER_DEATH
        elif adjoining and targets[moves[j]] != statuses[i]:
            faults[i] = WRONG_STATUS
    return True


@kernel
def enter(
    spells: Spells,
    faults: Codes,
    opens: float,
    closes: float,
    first_year: int,
    first: NDArray[np.int64],
    shift: NDArray[np.int64],
    exposure: NDArray[np.float64],
    arrivals: NDArray[np.int32],
    events: NDArray[np.int32],
) -> None:
    """Write down both ends of each spell without a fault, cut to the window `opens` to `closes`.

    The tables must cover what `survey` found, but for open groups of age and duration.
    """
    _, sexes, statuses, moves, births, sinces, starts, ends = spells
    top_age, durations = first.shape[1] - 2, first[:, -1] - first[:, -2] - 1
    lived, present, moved = exposure.reshape(-1), arrivals.reshape(-1), events.reshape(-1)
    # The tables outgrow the cache, so some places are worked out and fetched before any is touched.
    places, parts = np.empty((_CHUNK, 3), np.uint64), np.empty((_CHUNK, 2))
    counts = np.empty(_CHUNK, np.int32)
    for offset in range(0, len(starts), _CHUNK):
        size = 0
        for i in range(np.uint64(offset), np.uint64(min(offset + _CHUNK, len(starts)))):
            if faults[i] or not _seen(starts[i], ends[i], opens, closes):
                continue
            start, stop = max(starts[i], opens), min(ends[i], closes)
            sex, status, move = sexes[i], np.uint8(statuses[i]), moves[i]
            cohort, entered, top = math.floor(births[i]), _entered(sinces[i]), durations[status]
            for side in range(2):
                year = _last_year(start, stop) if side else math.floor(start)
                cell = first[status, np.uint64(min(year - cohort, top_age))]
                cell += min(max(year - entered + 1, 0), top)
                row = 2 * (year - first_year) + sex
                places[size, side] = place = row * exposure.shape[2] + cell
                parts[size, side] = year + 1 - (stop if side else start)
                prefetch(lived, place)
                prefetch(present, place)
            # A censored spell adds 0 to the first cell: cheaper than an unforeseen branch.
            counts[size] = happened = (move >= 0) & (ends[i] <= closes)
            places[size, 2] = place = happened * (row * events.shape[2] + cell + shift[move])
            prefetch(moved, place)
            size += 1
        for j in range(size):
            lived[places[j, 0]] += parts[j, 0]
            lived[places[j, 1]] -= parts[j, 1]
            present[places[j, 0]] += 1
            present[places[j, 1]] -= 1
            moved[places[j, 2]] += counts[j]


@kernel
def carry(
    first: NDArray[np.int64], exposure: NDArray[np.float64], arrivals: NDArray[np.int32]
) -> None:
    """Finish `exposure`: move each closing stock one cell on, and give it a year there.

    The stocks are whole numbers, so a cell that nobody crossed stays exactly zero.
    """
    years, sexes, cells = exposure.shape
    for sex in range(sexes):
        stock, moved = np.zeros(cells, np.int32), np.zeros(cells, np.int32)
        for year in range(years):
            _move_on(first, stock, moved)
            lived, net = exposure[year, sex], arrivals[year, sex]
            for cell in range(cells):
                lived[cell] += moved[cell]
                stock[cell] = moved[cell] + net[cell]
                moved[cell] = 0


@inlined
def _move_on(first: NDArray[np.int64], stock: NDArray[np.int32], moved: NDArray[np.int32]) -> None:
    ages = first.shape[1] - 1
    for status in range(len(first)):
        for age in range(ages):
            older = min(age + 1, ages - 1)
            source = stock[first[status, age] : first[status, age + 1]]
            target = moved[first[status, older] : first[status, older + 1]]
            target[0] += source[0]
            if len(source) == len(target) > 1:
                target[-1] += source[-1]
            shorter, longer = source[1:], target[2:]
            for duration in range(min(len(shorter), len(longer))):
                longer[duration] += shorter[duration]
