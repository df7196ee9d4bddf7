"""What a state space must be like for its married to be held as couples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...states.intensities import Flow, Intensities
from ...states.space import DEAD, StateSpace, Transition
from ...tables.errors import InputError


class Marriage(NamedTuple):
    """The status that couples are in, the ways into it, and the three ways out."""

    status: str
    entries: tuple[str, ...]
    divorce: Transition
    widowhood: Transition
    death: Transition


def marriage_of(space: StateSpace, place: str) -> Marriage:
    moves = {move.name: move for move in space.transitions}
    balances = {balance.name: balance for balance in space.balances}
    if balances.keys() == {"marriage", "divorce", "widowhood"} and balances["widowhood"].against:
        entries = [moves[name] for name in balances["marriage"].transitions]
        names = [*balances["divorce"].transitions, *balances["widowhood"].transitions]
        exits = [moves[name] for name in (*names, *balances["widowhood"].against)]
        status = entries[0].target
        touching = {m for m in space.transitions if status in (m.source, m.target)}
        if (
            len(exits) == 3
            and touching == {*entries, *exits}
            and all(move.target == status != move.source for move in entries)
            and all(move.source == status != move.target for move in exits)
            and [move.target == DEAD for move in exits] == [False, False, True]
            and len({move.source for move in entries}) == len(entries)
            and not any(move.keeps_duration or move.birth for move in touching)
        ):
            return Marriage(status, balances["marriage"].transitions, *exits)
    raise InputError(
        f"{place}: couples need one married status, entered by the balance 'marriage' and left "
        "only by one divorce, one widowhood and one death, and no other balance. Simplify the "
        "state space, or use the aggregate model."
    )


def with_spouses_deaths(intensities: Intensities, marriage: Marriage) -> Intensities:
    """Widowhood becomes the other sex's death rate at the same age, and divorce gets a flow even
    with no rates. Both stand in until the engine has the rates that the couples imply."""
    by_kind = {flow.kind: flow for flow in intensities.flows}
    death = by_kind[marriage.death]
    spouses = np.nan_to_num(death.rates[:, ::-1]).max(axis=2, keepdims=True)

    def flow(kind: Transition, rates: np.ndarray) -> Flow:
        return replace(death, kind=kind, rates=rates)

    flows = [x for x in intensities.flows if x.kind != marriage.widowhood]
    flows.append(flow(marriage.widowhood, np.maximum(spouses, 1e-100)))
    if marriage.divorce not in by_kind:
        flows.append(flow(marriage.divorce, np.zeros(spouses.shape)))
    return replace(intensities, flows=tuple(flows))
