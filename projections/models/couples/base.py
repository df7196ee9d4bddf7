"""The couples of the base year. Arrays have the axes (duration, husband's age, wife's age), and
`married` has (sex, duration, age)."""

from collections.abc import Iterator

import numpy as np

from ....engine.couples.raking import raked
from ....states.arrays import Floats, Ints
from ....states.partners import USUAL_GAP, affinities, by_both_ages, ratio
from ....states.reading import Table
from ....states.rows import spans_of
from ....tables.errors import InputError, warn
from ....tables.text.spans import BLANK

_ROUNDS = 400
_LASTING = 0.98  # roughly, the share of couples that last a year


def fit_couples(married: Floats, marriages: Floats) -> Floats:
    """Pair off as many as can be at each duration, as like the pattern of marriages as the two
    sexes' ages allow (iterative proportional fitting). The larger sex's surplus is left over."""
    totals = married.sum(axis=2, keepdims=True)
    paired = married * ratio(totals.min(axis=0), totals)
    couples = np.zeros((*married.shape[1:], married.shape[2]))
    for d, seed in enumerate(_aged(marriages, len(couples))):
        pairs = raked(seed, paired[0, d], paired[1, d], _ROUNDS)
        # The few whom the fit has not placed are paired at random, which makes both margins exact.
        men, women = np.maximum(paired[:, d] - [pairs.sum(axis=1), pairs.sum(axis=0)], 0)
        np.add(pairs, men[:, None] * ratio(women, women.sum()), out=couples[d])
    return couples


def share_durations(married: Floats) -> Floats:
    """For durations that were only estimated: give both sexes the same distribution, keeping the
    number at each age, since every marriage has the same duration for both."""
    by_age = married.sum(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        by_duration = married.sum(axis=2, keepdims=True)
        shares = ratio(by_duration, by_duration.sum(axis=1, keepdims=True))
        married = married * ratio(np.sqrt(shares.prod(axis=0)), shares)
        married *= ratio(by_age, married.sum(axis=1, keepdims=True))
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
                part *= ratio(pairs, part.sum(axis=0))
                part *= np.expand_dims(ratio(people, spouses(part)[sex]), axis)
        couples[span] += part * ratio(pairs, part.sum(axis=0))
    listed = table.frame["couples"].sum()
    for sex, who in enumerate(("husbands", "wives")):
        paired, there = spouses(couples)[sex].sum(axis=0), married[sex].sum(axis=0)
        couples *= np.expand_dims(np.minimum(ratio(there, paired), 1), (0, 2 - sex))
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
        men, women = np.minimum(ratio(there, paired), 1)
        pairs *= np.outer(men, women)
        pairs *= ratio(totals, by_row())[owner].reshape(pairs.shape)
    return pairs


def spouses(couples: Floats) -> Floats:
    return np.array([couples.sum(axis=2), couples.sum(axis=1)])


def outside(married: Floats, inside: Floats) -> Floats:
    """The married who are not `inside` a couple. Where durations conflict, the couples' stand."""
    left = np.maximum(married - inside, 0)
    by_age = np.maximum((married - inside).sum(axis=1, keepdims=True), 0)
    left *= ratio(by_age, left.sum(axis=1, keepdims=True))
    return np.where(left > 1e-11 * married, left, 0)


def _aged(marriages: Floats, durations: int) -> Iterator[Floats]:
    """The pattern of marriages carried on to each duration, over a low floor that falls with the
    age gap, so that the married of any age can be paired."""
    ages = np.arange(len(marriages))
    gaps = ages[:, None] - ages
    usual = (gaps * marriages).sum() / marriages.sum() if marriages.any() else USUAL_GAP
    floor = 1e-4 * np.exp(-np.abs(gaps - usual) / 4)
    lasting = marriages.copy()  # the open duration has the marriages of all earlier years
    for husband in ages[1:]:
        lasting[husband, 1:] += _LASTING * lasting[husband - 1, :-1]
    closed, last = affinities(marriages), affinities(lasting)
    for d in range(durations):
        seed, kept = floor.copy(), max(len(ages) - d, 0)
        seed[d:, d:] += (last if d == durations - 1 else closed)[:kept, :kept]
        yield seed
