"""Random worlds for the reference solver and the engine to disagree about."""

import numpy as np
from hypothesis import strategies as st

from tests.reference import World

MARITAL_MOVES = [
    ("first_marriage", "never_married", "married", False),
    ("remarriage_divorced", "divorced", "married", False),
    ("remarriage_widowed", "widowed", "married", False),
    ("divorce", "married", "divorced", False),
    ("widowhood", "married", "widowed", False),
]
MARITAL_BALANCES = [
    ("marriage", ["first_marriage", "remarriage_divorced", "remarriage_widowed"], []),
    ("divorce", ["divorce"], []),
    ("widowhood", ["widowhood"], ["death_married"]),
]
RULES = ["geometric", "harmonic", "arithmetic", "minimum"]
seeds = st.integers(0, 2**32 - 1)


def populate(random, ages, durations, moves, highest, regions=("",), zeros=0.0, **more):
    """Rates from 0 to `highest`, `zeros` of them exactly 0, and up to 1,000 people a cell."""
    moves = [*moves, *((f"death_{status}", status, "dead", False) for status in durations)]
    stock, rates = {}, {}
    for region in regions:
        for status, n in durations.items():
            possible = np.arange(n) <= np.arange(ages)[:, None]
            stock[region, status] = random.uniform(0, 1000, (2, ages, n)) * possible
        for name, source, _, _ in moves:
            shape = (2, ages, durations[source])
            rates[region, name] = random.uniform(0, highest, shape) * (
                random.random(shape) >= zeros
            )
    return World(ages=ages, durations=durations, moves=moves, stock=stock, rates=rates, **more)


def marital(seed, ages=6, longest=(3, 2, 2), highest=0.3, regions=("",), births=True):
    random = np.random.default_rng(seed)
    durations = dict(
        zip(("never_married", "married", "divorced", "widowed"), (1, *longest), strict=True)
    )
    world = populate(
        random, ages, durations, MARITAL_MOVES, highest, regions, balances=MARITAL_BALANCES
    )
    if births:
        world.births = {key: random.uniform(0, 0.2, ages) for key in world.stock}
    return world


def opened(world, seed):
    """Add immigrants, emigration rates, and moves between any regions."""
    random = np.random.default_rng([seed, 1])
    world.migrants = {key: x * random.uniform(0, 0.2, x.shape) for key, x in world.stock.items()}
    for status, n in world.durations.items():
        world.moves = [*world.moves, (f"emigration_{status}", status, "abroad", False)]
        for region in world.regions:
            world.rates[region, f"emigration_{status}"] = random.uniform(0, 0.1, (2, world.ages, n))
    pairs = [(a, b) for a in world.regions for b in world.regions if a != b]
    world.travel = {pair: random.uniform(0, 0.3, (2, world.ages)) for pair in pairs}
    return world


@st.composite
def marital_worlds(draw, highest=(0.05, 0.3), **fixed):
    longest = tuple(draw(st.integers(2, 5)) for _ in range(3))
    return marital(
        draw(seeds), draw(st.integers(4, 18)), longest, draw(st.sampled_from(highest)), **fixed
    )


@st.composite
def any_worlds(draw):
    """Any statuses and any moves between them, with rates from 0 to 50."""
    count, shared = draw(st.integers(1, 4)), draw(st.sampled_from([2, 3, 5, 6, 10]))
    lengths = st.sampled_from([1, shared, shared, draw(st.integers(2, 7))])
    durations = {f"s{i}": draw(lengths) for i in range(count)}
    moves = []
    for i in range(draw(st.integers(0, 7))):
        source, target = (draw(st.sampled_from(list(durations))) for _ in range(2))
        keeps = source != target and durations[source] == durations[target] and draw(st.booleans())
        moves.append((f"t{i}", source, target, keeps))
    seed = draw(seeds)
    random, ages = np.random.default_rng(seed), draw(st.integers(2, 18))
    highest = draw(st.sampled_from([1e-6, 1e-4, 0.02, 0.4, 2.5, 12, 50]))
    regions = draw(st.sampled_from([("",), ("",), ("north", "south")]))
    world = populate(
        random, ages, durations, moves, highest, regions, draw(st.sampled_from([0, 0.3]))
    )
    level = draw(st.sampled_from([0, 0.5, 1]))
    for rates in world.rates.values():
        if random.random() < level:  # the same at all durations
            rates[:] = rates[:, :, :1]
    if draw(st.booleans()):
        world.births = {key: random.uniform(0, 0.5, ages) for key in world.stock}
    return opened(world, seed) if draw(st.booleans()) else world
