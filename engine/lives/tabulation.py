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

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.in_place import prefetch
from ..compiler.jit import inlined, kernel

OLDEST = 130
LONGEST_LIFE = 1200  # no simulation gives more, so it is a wrong date or a code such as 9999
FAR = 1 << 40
_CHUNK = 256
_ROW, _AGE, _SLOT, _COUNTS, _HAPPENED = (n * _CHUNK for n in (0, 2, 4, 6, 7))
CENSORED, IMPOSSIBLE = -1, -2
Codes = NDArray[np.int8]

# What can be wrong with a spell alone, and then with a spell that follows another.
NO_END, UNDATED, BACKWARDS, UNBORN, SINCE_LATE, SINCE_EARLY, WRONG_EVENT, TOO_OLD = range(1, 9)
NO_YEAR = 9
OVERLAP, AFTER_DEATH, OTHER_PERSON, WRONG_STATUS = range(10, 14)
NO_EVENT = 14  # no fault: the status has changed, but the spell before it ends in censoring
_NEXT_DAY = 1.5 / 365  # some registers give a spell's last day as its end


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
def _clip(start: float, end: float, opens: float, closes: float) -> tuple[float, float]:
    return start if start > opens else opens, end if end < closes else closes


@inlined
def _years(start: float, end: float) -> tuple[float, float]:
    """A spell that ends on a new year was last at risk in the old one, unless it has no length."""
    first, last = np.floor(start), np.ceil(end) - 1
    return first, last if last > first else first


@inlined
def _whole(value: float, highest: float = 1e6) -> np.int32:
    """From 0 to `highest`, and 0 if it is NaN, as an unknown duration is."""
    value = value if value > 0 else 0.0
    return np.int32(value if value < highest else highest)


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
    first_year, last_year, oldest = float(FAR), -float(FAR), -1.0
    most, least = longest.astype(np.float64), youngest.astype(np.float64)
    for i in range(np.uint64(len(starts))):
        birth, start, end, status = births[i], starts[i], ends[i], np.uint8(statuses[i])
        since, (begin, stop) = sinces[i] + counted[status], _clip(start, end, opens, closes)
        fault = _fault(moves[i], birth, since, start, end, stop)
        if fault:
            faults[i] = fault
        elif _seen(start, end, opens, closes):
            (first, last), cohort, entered = _years(begin, stop), np.floor(birth), np.floor(since)
            first_year = first if first < first_year else first_year
            last_year = last if last > last_year else last_year
            oldest = last - cohort if last - cohort > oldest else oldest
            if last - entered > most[status]:
                longest[status] = most[status] = last - entered
            if entered - cohort < least[status]:
                youngest[status] = least[status] = entered - cohort
    return int(first_year), int(last_year), int(oldest)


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
        elif (
            moves[j] == CENSORED and statuses[j] != statuses[i] and starts[i] - ends[j] < _NEXT_DAY
        ):
            faults[i] = NO_EVENT
    return True


@kernel
def enter(
    spells: Spells,
    weights: NDArray[np.float64] | None,
    faults: Codes,
    opens: float,
    closes: float,
    first_year: int,
    first: NDArray[np.int64],
    shift: NDArray[np.int64],
    exposure: NDArray[np.float64],
    arrivals: NDArray[Any],
    events: NDArray[Any],
) -> None:
    """Write down both ends of each spell without a fault, cut to the window `opens` to `closes`.

    The tables must cover what `survey` found, but for open groups of age and duration. `arrivals`
    and `events` hold whole numbers, or floats if there are `weights`.
    """
    top_age, cells = first.shape[1] - 2.0, first.reshape(-1)
    lived, present, moved = exposure.reshape(-1), arrivals.reshape(-1), events.reshape(-1)
    # One array each, with fixed offsets, so that the compiler can see that its parts lie apart.
    at, left = np.empty(8 * _CHUNK, np.uint32), np.empty(2 * _CHUNK)
    places = np.empty((_CHUNK, 3), np.uint64)
    for offset in range(0, len(faults), _CHUNK):
        rows = slice(offset, offset + _CHUNK)
        sexes, statuses, moves = spells.sex[rows], spells.status[rows], spells.move[rows]
        births, sinces, marks = spells.birth[rows], spells.since[rows], faults[rows]
        starts, ends = spells.start[rows], spells.end[rows]
        for j in range(len(marks)):  # with no branch or look-up, this loop is vectorised
            start, stop = _clip(starts[j], ends[j], opens, closes)
            years, cohort, entered = _years(start, stop), np.floor(births[j]), np.floor(sinces[j])
            for side in range(2):
                k, year = side * _CHUNK + j, years[1] if side else years[0]
                at[_ROW + k] = 2 * _whole(year - first_year) + sexes[j]
                at[_AGE + k] = statuses[j] * first.shape[1] + _whole(year - cohort, top_age)
                at[_SLOT + k] = _whole(year - entered + 1)
                left[k] = year + 1 - (stop if side else start)
            at[_COUNTS + j] = (marks[j] == 0) & _seen(starts[j], ends[j], opens, closes)
            at[_HAPPENED + j] = (moves[j] >= 0) & (ends[j] <= closes)
        # The tables outgrow the cache, so the chunk's places are fetched before any is touched.
        for j in range(len(marks)):
            for side in range(2):
                k = side * _CHUNK + j
                age, row = at[_AGE + k], at[_ROW + k]
                cell = min(cells[age] + at[_SLOT + k], cells[age + 1] - 1)
                places[j, side] = place = row * exposure.shape[2] + cell
                prefetch(lived, place)
                prefetch(present, place)
            # A censored spell adds 0 to the first cell: cheaper than an unforeseen branch.
            place = row * events.shape[2] + cell + shift[max(moves[j], 0)]
            places[j, 2] = place = at[_HAPPENED + j] * place
            prefetch(moved, place)
        for j in range(len(marks)):
            if at[_COUNTS + j]:
                weight = 1 if weights is None else weights[offset + j]
                lived[places[j, 0]] += weight * left[j]
                lived[places[j, 1]] -= weight * left[_CHUNK + j]
                present[places[j, 0]] += weight
                present[places[j, 1]] -= weight
                moved[places[j, 2]] += weight * at[_HAPPENED + j]


@kernel
def carry(first: NDArray[np.int64], exposure: NDArray[np.float64], arrivals: NDArray[Any]) -> None:
    """Finish `exposure`: move each closing stock one cell on, and give it a year there.

    Without weights the stocks are whole numbers, so a cell that nobody crossed stays exactly zero.
    """
    years, sexes, cells = exposure.shape
    for sex in range(sexes):
        stock, moved = np.zeros(cells, arrivals.dtype), np.zeros(cells, arrivals.dtype)
        for year in range(years):
            _move_on(first, stock, moved)
            lived, net = exposure[year, sex], arrivals[year, sex]
            for cell in range(cells):
                lived[cell] += moved[cell]
                stock[cell] = moved[cell] + net[cell]
                moved[cell] = 0


@inlined
def _move_on(first: NDArray[np.int64], stock: NDArray[Any], moved: NDArray[Any]) -> None:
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
