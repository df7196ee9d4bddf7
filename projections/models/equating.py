"""Which equations a scenario's balances and targets make, and their arrays for the solver."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...engine.solver.equations import FOLLOWER, NO_EQUATION, PAIR, TARGET, Equations
from ...states.arrays import Flags, Floats
from ...states.space import SEXES
from ...states.targets import Target
from ...tables.errors import InputError
from .layout import Layout

BOTH = (0, 1)


@dataclass(frozen=True, kw_only=True)
class Equation:
    kind: int
    event: str
    region: str
    sexes: tuple[int, ...]  # whose flows are on its first side, and get its factor
    counts: tuple[float, float] = (1.0, 1.0)  # what a man's and a woman's event count for
    own: list[int]
    other: list[int]  # the flows on its second side, of the other sex
    totals: Floats  # by year, as the solver's `targets`
    held: Flags
    table: str = ""


def balancing(layout: Layout, regions: tuple[str, ...], years: int) -> list[Equation]:
    """The equations that make the sexes agree in each of these regions."""
    return [
        Equation(
            kind=FOLLOWER if balance.against else PAIR,
            event=balance.name,
            region=region,
            sexes=(sex,),
            own=layout.numbers(balance.transitions, region),
            other=layout.numbers(balance.against or balance.transitions, region),
            totals=np.zeros(years),
            held=np.zeros(years, bool),
        )
        for region in regions
        for balance in layout.grid.space.balances
        for sex in (BOTH if balance.against else (0,))
    ]


def aiming(layout: Layout, targets: list[Target], *, agreeing: bool) -> list[Equation]:
    """The equations that meet the targets. An event that the sexes share counts once, as the mean
    of men's and women's. If they are not `agreeing` on it, each must meet its total alone."""
    space, equations = layout.grid.space, []
    shared = {balance.name for balance in space.balances}
    years_of = {(t.event, t.sex, t.region): t for t in targets}
    for target in targets:
        sexes = (SEXES.index(target.sex),) if target.sex else BOTH
        plain = Equation(
            kind=TARGET,
            event=target.event,
            region=target.region,
            sexes=sexes,
            own=layout.numbers(space.events[target.event], target.region),
            other=[],
            totals=target.totals,
            held=target.held,
            table=target.table,
        )
        if target.event not in shared:
            equations.append(plain)
        elif not agreeing:
            equations += [replace(plain, sexes=(sex,)) for sex in sexes]
        elif not target.sex:
            equations.append(replace(plain, counts=(0.5, 0.5)))
        else:
            opposite = years_of.get((target.event, SEXES[1 - sexes[0]], target.region))
            equations += _for_one_sex(plain, opposite)
    return equations


def _for_one_sex(plain: Equation, opposite: Target | None) -> list[Equation]:
    """In a year when the other sex has no total, it follows: the factor is on both."""
    given = ~np.isnan(plain.totals)
    paired = given & ~np.isnan(opposite.totals) if opposite else np.zeros_like(given)
    counts = (float(0 in plain.sexes), float(1 in plain.sexes))
    return [
        replace(
            plain,
            sexes=sexes,
            counts=counts,
            totals=np.where(years, plain.totals, np.nan),
            held=plain.held & years[given][-1],
        )
        for sexes, years in ((plain.sexes, paired), (BOTH, given & ~paired))
        if years.any()
    ]


def rest_where_settled(pairs: list[Equation], targets: list[Target], regions: int) -> None:
    """In a year when targets settle both sexes' totals, nothing is left for a pair to solve."""
    for event in {target.event for target in targets if target.sex}:
        own = [target for target in targets if target.event == event]
        # By region and year: how many totals there are, of the two that would settle it.
        known: dict[str, Floats] = defaultdict(lambda: np.zeros(len(targets[0].totals)))
        for target in own:
            known[target.region] += ~np.isnan(target.totals)
        nation = known.pop("", np.zeros(len(targets[0].totals)))
        settled = nation + sum(known.values()) / regions >= 2
        for pair in pairs:
            if pair.event != event:
                continue
            if pair.region and (nation == 2).any():
                raise InputError(
                    f"{own[0].table}: national {event} totals for each sex cannot be met while the "
                    "sexes agree in each region. Give them by region, leave sex blank, or set "
                    'consistency.scope = "national".'
                )
            pair.totals[known[pair.region] == 2 if pair.region else settled] = np.nan


def as_arrays(listed: list[Equation], years: int, rule: int, negligible: float) -> Equations:
    """With an even dominance, and everyone's spouse of the other sex."""
    members, counts = [], []
    by_region: dict[str, list[int]] = defaultdict(list)
    for i, equation in enumerate(listed):
        by_region[equation.region].append(i)
        sides = [(0, sex, equation.own) for sex in equation.sexes]
        for side, sex, flows in (*sides, (1, 1 - equation.sexes[0], equation.other)):
            members += [(i, side, sex, flow) for flow in flows]
            counts += [equation.counts[sex]] * len(flows)
    national = by_region.pop("", [])
    regional = max(map(len, by_region.values()), default=0)
    blocks = [own + [NO_EQUATION] * (regional - len(own)) for own in by_region.values()] or [[]]
    return Equations(
        rule=rule,
        negligible=negligible,
        kind=np.array([equation.kind for equation in listed], np.int64),
        dominance=np.full(len(listed), 0.5),
        targets=np.array([e.totals for e in listed], float).reshape(-1, years).T.copy(),
        held=np.array([e.held for e in listed], bool).reshape(-1, years).T.copy(),
        blocks=np.array([own + national for own in blocks], np.int64),
        regional=regional,
        members=np.array(members, np.int64).reshape(-1, 4),
        counts=np.array(counts, float),
    )
