"""The population of every year by sex and single age, from counts in groups or years apart.

Of all such surfaces that give the counts, this is the one whose cohorts follow the death rates most
nearly, with migration that is smooth over age and time, and with neighbouring cohorts alike. Yearly
counts in groups thus reveal a large or small cohort as it passes from one group to the next.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import solveh_banded

from ....states.arrays import Floats
from .history import History
from .standard import AGES, TOP

# Standard deviations: of a net migration rate where migration is moderate, of its change from one
# age and one year to the next, of the log ratio of two neighbouring cohorts, and of that ratio's
# change from one year's newborn to the next's.
_MIGRATION = np.interp(AGES, (0, 15, 20, 30, 50, 75), (0.005, 0.004, 0.01, 0.01, 0.004, 0.002))
_BY_AGE, _BY_YEAR, _COHORTS, _BIRTHS = 0.2, 0.5, 0.05, 0.02
_ROUNDS = 2

_F = TypeVar("_F", bound=np.floating[Any])


def single_ages(history: History, deaths: Floats, start: Floats | None = None) -> Floats:
    """Persons by (year, sex, age). `deaths` has the rates of each year after the first, and `start`
    is an earlier answer to improve on."""
    counts, first = history.counts, history.years[0]
    if history.complete:
        return np.array([count.persons.sum(axis=2) for count in counts])
    if start is None:
        start = np.tile(survivors(deaths[0]), (len(history.years), 1, 1))
        for count in counts:
            start[count.year - first :] = _to_counts(
                start[count.year - first], count.persons, count.members
            )
        turnover = 1.0
    else:
        turnover = max(
            1.0, float(np.abs(net_migration_rates(start, deaths)[..., 18:40]).mean()) / 0.004
        )
    logs = np.log(np.maximum(start, 0.1))
    for sex in range(2):
        logs[:, sex] = _solve(history, sex, logs[:, sex], deaths[:, sex], turnover)
    persons = np.exp(logs)
    for count in counts:
        persons[count.year - first] = _to_counts(
            persons[count.year - first], count.persons, count.members
        )
    return np.asarray(persons)


def survivors(deaths: Floats) -> Floats:
    """The stationary population of rates by (..., age), for each one born."""
    alive = np.exp(-(np.cumsum(deaths, axis=-1) - deaths[..., :1] / 2))
    alive[..., -1] /= -np.expm1(-np.maximum(deaths[..., -1], 0.1))
    return np.asarray(alive)


def aged(persons: NDArray[_F], axis: int = -1) -> NDArray[_F]:
    """Everyone a year older, before anyone has died or been born."""
    older = np.empty_like(persons)
    into, out_of = older.swapaxes(axis, 0), persons.swapaxes(axis, 0)
    into[0], into[1:] = 0, out_of[:-1]
    into[-1] += out_of[-1]
    return older


def net_migration_rates(persons: Floats, deaths: Floats) -> Floats:
    """What each cohort gained in each year after the first, beyond what its deaths explain."""
    expected = aged(persons[:-1]) * np.exp(-deaths)
    rates: Floats = 2 * (persons[1:] - expected) / (persons[1:] + expected + 10)
    rates[..., 0] = 0
    return rates


def _to_counts(persons: Floats, counted: Floats, members: Floats) -> Floats:
    """Each group scaled to its count. Ages below the first group follow that group."""
    ratios = counted.sum(axis=2) / np.maximum((persons + 1e-9) @ members.T, 1e-300)
    return np.asarray((persons + 1e-9) * ratios[:, members.argmax(axis=0)])


def _solve(history: History, sex: int, logs: Floats, deaths: Floats, turnover: float) -> Floats:
    """Least squares in the logs, by (year, age). Only the counts are not linear in them."""
    years, size = len(logs), logs.size
    cell = np.arange(size).reshape(logs.shape)
    pick = sparse.identity(size, format="csr")
    alive = np.log(survivors(np.vstack([deaths[:1], deaths])))

    def gap(later: np.ndarray, earlier: np.ndarray) -> sparse.csr_matrix:
        return pick[later.ravel()] - pick[earlier.ravel()]

    net, died = gap(cell[1:, 1:TOP], cell[:-1, : TOP - 1]), -deaths[:, 1:TOP].ravel()
    rate = np.arange(net.shape[0]).reshape(years - 1, -1)
    usual = (turnover * _MIGRATION + 0.1 * deaths)[:, 1:TOP]
    chance = ((deaths + 4 * turnover * _MIGRATION)[:, 1:TOP] / np.exp(logs[1:, 1:TOP])).ravel()
    terms = [(net, died, np.sqrt(usual.ravel() ** 2 + chance))]
    for later, earlier, share in (
        (rate[:, 1:], rate[:, :-1], _BY_AGE),
        (rate[1:], rate[:-1], _BY_YEAR),
    ):
        i, j = later.ravel(), earlier.ravel()
        sd = np.sqrt((share * usual.ravel()[i]) ** 2 + 2 * chance[i])
        terms.append((net[i] - net[j], died[i] - died[j], sd))
    for later, earlier in (
        (cell[0, 1:], cell[0, :-1]),
        (cell[1:, 0], cell[:-1, 0]),
        (cell[1:, TOP], cell[1:, TOP - 1]),
    ):
        wanted = alive.ravel()[later] - alive.ravel()[earlier]
        terms.append((gap(later, earlier), wanted, _COHORTS + 0.3 * np.abs(wanted)))
    born = gap(cell[1:, 0], cell[:-1, 0])
    turn = np.sqrt(_BIRTHS**2 + 6 / np.exp(logs[2:, 0]))
    terms.append((born[1:] - born[:-1], np.zeros(years - 2), turn))
    prior = sparse.vstack([sparse.diags(1 / sd) @ rows for rows, _, sd in terms]).tocsr()
    wanted = np.concatenate([value / sd for _, value, sd in terms])

    counted = {count.year: count for count in history.counts}
    members = [
        counted[y].members if y in counted else np.zeros((0, TOP + 1)) for y in history.years
    ]
    sums: sparse.csr_matrix = sparse.csr_matrix(sparse.block_diag(members))
    sums.eliminate_zeros()
    totals = np.concatenate([count.persons[sex].sum(axis=1) for count in history.counts]) + 0.5
    weights = 1 / np.sqrt(1e-8 + 0.01 / totals + 1 / totals**2)
    logs, stiffness = logs.ravel(), prior.T @ prior
    for _ in range(_ROUNDS):
        now = sums @ np.exp(logs)
        slopes = sparse.diags(weights / now) @ sums @ sparse.diags(np.exp(logs))
        pull = slopes.T @ (weights * np.log(totals / now)) + prior.T @ (wanted - prior @ logs)
        system = sparse.tril(stiffness + slopes.T @ slopes).tocoo()
        bands = np.zeros(((system.row - system.col).max() + 1, size))
        bands[system.row - system.col, system.col] = system.data
        bands[0] += 1e-6
        logs = logs + np.clip(solveh_banded(bands, pull, lower=True, check_finite=False), -3, 3)
    return np.asarray(logs.reshape(years, -1))
