"""The couples of the base year. Arrays have the axes (duration, husband's age, wife's age), and
`married` has (sex, duration, age)."""

import numpy as np

from ....states.arrays import Floats, Ints
from ....states.partners import by_both_ages
from ....states.rate_rows import spans_of
from ....states.reading import Table
from ....tables.errors import InputError, warn
from ....tables.text.spans import BLANK

_ROUNDS = 400


def fit_couples(married: Floats, marriages: Floats) -> Floats:
    """Pair off as many as can be at each duration, as like the pattern of marriages as the two
    sexes' ages allow (iterative proportional fitting). The larger sex's surplus is left over."""
    totals = married.sum(axis=2, keepdims=True)
    men, women = married * _ratio(totals.min(axis=0), totals)
    seed = _aged(marriages, married.shape[1])
    his, hers = men, women
    for _ in range(_ROUNDS):
        his = _ratio(men, np.matmul(seed, hers[:, :, None])[:, :, 0])
        hers = _ratio(women, np.matmul(his[:, None, :], seed)[:, 0])
    couples = his[:, :, None] * seed * hers[:, None, :]
    # The few whom the fit has not placed are paired at random, which makes both margins exact.
    couples *= np.minimum(_ratio(men, couples.sum(axis=2)), 1)[:, :, None]
    spare_men, spare_women = np.maximum(np.array([men, women]) - spouses(couples), 0)
    shares = _ratio(spare_women, spare_women.sum(axis=1, keepdims=True))
    exact: Floats = couples + spare_men[:, :, None] * shares[:, None, :]
    return exact


def share_durations(married: Floats) -> Floats:
    """For durations that were only estimated: give both sexes the same distribution, keeping the
    number at each age, since every marriage has the same duration for both."""
    by_age = married.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        by_duration = married.sum(axis=2, keepdims=True)
        shares = _ratio(by_duration, by_duration.sum(axis=1, keepdims=True))
        married = married * _ratio(np.sqrt(shares.prod(axis=0)), shares)
        married *= _ratio(by_age, married.sum(axis=1, keepdims=True))
    return np.where(
        married.any(axis=1, keepdims=True),
        married,
        by_age * (np.arange(married.shape[1]) == 0)[:, None],
    )


def given_couples(table: Table, married: Floats) -> Floats:
    """A table's couples. Its groups and unknown durations follow the married of each sex."""
    labels = spans_of(table, "duration")
    spans, planes = [], []
    for label in np.unique(labels, axis=0):
        shortest, longest = np.minimum(label, married.shape[1] - 1)
        spans.append(slice(None) if shortest == BLANK else slice(shortest, longest + 1))
        rows, there = np.flatnonzero((labels == label).all(axis=1)), married[:, spans[-1]]
        planes.append(by_both_ages(table, "couples", rows, there.sum(axis=1)))
    couples = np.zeros((*married.shape[1:], married.shape[2]))
    for span, pairs in zip(spans, _within(planes, married.sum(axis=1)), strict=True):
        there = married[:, span]
        men, women = there + 1e-12 * there.sum(axis=1, keepdims=True)
        part = np.sqrt(men[:, :, None] * women[:, None, :])
        for _ in range(30 if len(part) > 1 else 0):
            for sex, (people, axis) in enumerate(((men, 2), (women, 1))):
                part *= _ratio(pairs, part.sum(axis=0))
                part *= np.expand_dims(_ratio(people, spouses(part)[sex]), axis)
        couples[span] += part * _ratio(pairs, part.sum(axis=0))
    listed = table.frame["couples"].sum()
    for sex, who in enumerate(("husbands", "wives")):
        paired, there = spouses(couples)[sex].sum(axis=0), married[sex].sum(axis=0)
        couples *= np.expand_dims(np.minimum(_ratio(there, paired), 1), (0, 2 - sex))
        if couples.sum() < 0.98 * listed:
            age = (paired - there).argmax()
            raise InputError(
                f"{table.name} has {listed:,.0f} couples, but only {couples.sum():,.0f} fit among "
                f"the population's married. At age {age} it has {paired[age]:,.0f} {who}, and the "
                f"population {there[age]:,.0f}. Check that both are of the same date and unit."
            )
    if couples.sum() < (1 - 1e-9) * listed:
        warn(
            f"{table.name}: {listed - couples.sum():,.6g} couples are left out, since the "
            "population has fewer married at their ages."
        )
    return couples


def _within(planes: list[tuple[Floats, Ints]], there: Floats) -> Floats:
    """Shift couples within each row of the table, away from ages that have too few married."""
    pairs = np.array([values for values, _ in planes])
    rows = np.array([owners + i * owners.size for i, (_, owners) in enumerate(planes)])
    _, owner = np.unique(rows.ravel(), return_inverse=True)

    def by_row() -> Floats:
        return np.bincount(owner, pairs.ravel()).astype(float)

    totals = by_row()
    for _ in range(_ROUNDS):
        paired = spouses(pairs).sum(axis=1)
        if (paired <= there * (1 + 1e-12)).all():
            break
        men, women = np.minimum(_ratio(there, paired), 1)
        pairs *= np.outer(men, women)
        pairs *= _ratio(totals, by_row())[owner].reshape(pairs.shape)
    return pairs


def spouses(couples: Floats) -> Floats:
    return np.array([couples.sum(axis=2), couples.sum(axis=1)])


def outside(married: Floats, couples: Floats) -> Floats:
    """The married who are in no couple. Where durations conflict, those of the couples stand."""
    inside = spouses(couples)
    left = np.maximum(married - inside, 0)
    by_age = np.maximum((married - inside).sum(axis=1, keepdims=True), 0)
    left *= _ratio(by_age, left.sum(axis=1, keepdims=True))
    return np.where(left > 1e-11 * married, left, 0)


def _aged(marriages: Floats, durations: int) -> Floats:
    """The pattern of marriages carried on to each duration, over a low floor that falls with the
    age gap, so that the married of any age can be paired."""
    ages = np.arange(len(marriages))
    gaps = ages[:, None] - ages
    pattern = _ratio(marriages, np.sqrt(np.outer(marriages.sum(axis=1), marriages.sum(axis=0))))
    usual = (gaps * marriages).sum() / marriages.sum() if marriages.any() else 0
    seed = np.tile(1e-4 * np.exp(-np.abs(gaps - usual) / 4), (durations, 1, 1))
    for d in range(min(durations, len(ages))):
        seed[d, d:, d:] += pattern[: len(ages) - d, : len(ages) - d]
    return seed


def _ratio(top: Floats, bottom: Floats) -> Floats:
    shape = np.broadcast_shapes(top.shape, bottom.shape)
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 1e-290)
