"""The engine's method in vectorised NumPy, to measure the engine against.

It covers what the benchmark needs: a closed population, constant rates and the geometric rule.
Arrays have the axes (sex, cell, age).
"""

import math
from collections.abc import Callable

import numpy as np

from ...engine.solver.consistency import TOLERANCE
from ...engine.solver.equations import PAIR
from ...engine.step.graph import LEAVES, NOBODY, STAYS
from ...states.arrays import Floats
from ..models.model import Model

_FACTORIALS = np.array([math.factorial(m) for m in range(90)], float)


class Baseline:
    def __init__(self, model: Model) -> None:
        layout = model.inputs.layout
        self.graph, self.equations = layout.graph, model.balances.equations
        self.stock = model.inputs.stock[:, :, : self.graph.ages]
        self.cells = [layout.grid.cells(state) for state in range(len(layout.grid.states))]
        rows = [
            slice(row, row + 1 + stride * (self.cells[state].stop - self.cells[state].start - 1))
            for row, stride, state in zip(
                self.graph.row, self.graph.stride, self.graph.source, strict=True
            )
        ]
        self.rates = [np.ascontiguousarray(layout.rates[0][:, r, : self.graph.ages]) for r in rows]
        self.first_rates = np.array([rate[:, 0] for rate in self.rates])
        # Which flows lead into and out of each state, by (state, flow):
        graph, states = self.graph, np.arange(len(self.cells))[:, None]
        self.entering = (graph.target == states) * 1.0
        self.exits = (graph.source == states) * (graph.target != STAYS) * 1.0
        self.level_exits = self.exits * (graph.stride == 0)
        self.signs = (self.entering[:, None] - np.eye(len(states))[:, :, None]) * self.exits
        self.varying = {
            state: graph.varying[graph.first_varying[state] : graph.first_varying[state + 1]]
            for state, cells in enumerate(self.cells)
            if cells.stop - cells.start > 1
        }
        ratio = model.scenario.births.sex_ratio
        self.newborn = np.array([ratio, 1]) / (1 + ratio)
        self.passes = 0

    def run(self, years: int) -> Floats:
        """The closing stock, by Broyden's method with the engine's start and tolerance."""
        stock, unknowns = self.stock, len(self.equations.kind)
        jacobian, history = np.eye(unknowns), np.full((3, unknowns), np.nan)
        for _ in range(years):
            opening = self.one_cell_on(stock)
            change = history[0] - history[1]
            bend = change - (history[1] - history[2])
            steady = (np.abs(bend) < np.abs(change)) & (np.abs(change) < 0.1)
            z = np.nan_to_num(history[0]) + np.where(steady, change + bend, 0)
            close, events, factor, residual = self.one_pass(opening, z)
            while np.abs(residual).max() > TOLERANCE:
                move = np.linalg.solve(jacobian, -residual)
                z = z + move
                close, events, factor, residual = self.one_pass(opening, z)
                jacobian += np.outer(residual, move / (move @ move))
            stock = close()
            self.add_newborn(stock, events, factor)
            history = np.vstack([z, history[:2]])
        return stock

    def one_cell_on(self, stock: Floats) -> Floats:
        older = np.zeros(stock.shape)
        older[:, :, 1:] = stock[:, :, :-1]
        older[:, :, -1] += stock[:, :, -1]
        opening, first = np.zeros(stock.shape), self.graph.first_cell
        opening[:, 1:] = older[:, :-1]
        opening[:, first[:-1]] = 0
        opening[:, first[1:] - 1] += older[:, first[1:] - 1]
        return opening

    def one_pass(
        self, opening: Floats, z: Floats
    ) -> tuple[Callable[[], Floats], Floats, Floats, Floats]:
        self.passes += 1
        equations = self.equations
        pair, w = equations.kind == PAIR, equations.dominance
        sides = np.exp(np.where(pair, [(1 - w) * z, -w * z], [z, 0 * z])).T
        equation, side, sex, flow = equations.members.T
        factor = np.ones((2, len(self.rates)))
        factor[sex, flow] = sides[equation, side]
        close, events = self.step(opening, factor)
        totals = np.bincount(2 * equation + side, events[sex, flow])
        return close, events, factor, np.log(totals[::2] / totals[1::2])

    def add_newborn(self, closing: Floats, events: Floats, factor: Floats) -> None:
        graph, births = self.graph, self.graph.child != NOBODY
        if births.any():
            state = graph.child[births][0]
            death = np.flatnonzero((graph.target == LEAVES) & (graph.source == state))[0]
            mu = self.rates[death][:, 0, 0] * factor[:, death]
            alive = events[1, births].sum() * self.newborn * -np.expm1(-mu) / mu
            closing[:, graph.first_cell[state], 0] += alive

    def step(
        self, opening: Floats, factor: Floats, arrivals: Floats | None = None
    ) -> tuple[Callable[[], Floats], Floats]:
        """What makes the closing stock without the newborn, which the solver's passes do not
        need, and the events by (sex, flow). `arrivals`, by (state, sex, age), enter duration 0."""
        graph, states = self.graph, len(self.cells)
        entries, diagonal = graph.first_cell[:-1], np.arange(states)
        first = self.first_rates * factor.T[:, :, None]
        system = np.tensordot(self.signs, first, 1)
        level = np.tensordot(self.level_exits, first, 1)
        shift = level[graph.widest] * (arrivals is None)
        system[diagonal, diagonal] += shift
        growth, depth = {}, _terms(np.abs(system).sum(axis=0).max())
        for state, varying in self.varying.items():
            x = (shift - level[state])[:, None]
            for flow in varying:
                if graph.target[flow] != STAYS:
                    x = x - self.rates[flow][:, 1:] * factor[:, flow, None, None]
            growth[state] = x, _terms(np.abs(x).max()) + 1
            depth = max(depth, growth[state][1])
        integrals = _integrals(shift, depth)
        feed = np.zeros((depth, *system.shape[1:]))
        if arrivals is not None:
            feed[0] = arrivals
        exposure, varied = np.zeros(system.shape[1:]), {}
        for state, (x, terms) in growth.items():
            people = opening[:, self.cells[state]][:, 1:]
            powers = np.empty((terms, *people.shape))
            powers[0] = people
            for m in range(1, terms):
                np.multiply(powers[m - 1], x, out=powers[m])
            plain = np.einsum("msda->msa", powers)
            exposure[state] = np.einsum("msa,msa->sa", plain, integrals[:terms])
            for flow in range(graph.first_flow[state], graph.first_flow[state + 1]):
                target = graph.target[flow]
                if graph.stride[flow]:
                    sums = np.einsum("msda,sda->msa", powers, self.rates[flow][:, 1:])
                    sums *= factor[:, flow, None]
                    varied[flow] = np.einsum("msa,msa->sa", sums, integrals[:terms])
                if target >= 0:
                    feed[:terms, target] += sums if graph.stride[flow] else plain * first[flow]
        term = opening[:, entries].transpose(1, 0, 2)
        for m in range(depth):  # each feed becomes the next term
            feed[m] += np.einsum("tsxa,sxa->txa", system, feed[m - 1] if m else term)
        held = term * integrals[0] + np.einsum("mtxa,mxa->txa", feed, integrals[1:])
        events = first * (held + exposure)[graph.source]
        for flow, later in varied.items():
            events[flow] = first[flow] * held[graph.source[flow]] + later

        def close() -> Floats:
            closing = np.empty(opening.shape)
            for state, (x, _) in growth.items():
                cells = slice(self.cells[state].start + 1, self.cells[state].stop)
                np.multiply(opening[:, cells], np.exp(x - shift[:, None]), out=closing[:, cells])
            gains = np.tensordot(self.entering, events, 1) + (0 if arrivals is None else arrivals)
            losses = np.tensordot(self.exits, first, 1) * held
            closing[:, entries] = (term + gains - losses).transpose(1, 0, 2)
            return closing

        return close, events.sum(axis=2).T


def _terms(x: float) -> int:
    return next(m for m in range(4, 40) if x ** (m + 1) < 2.0**-53 * _FACTORIALS[m + 2])


def _integrals(shift: Floats, depth: int) -> Floats:
    """Of exp(-shift t) t^m / m! over the year, for m up to `depth`."""
    powers = np.vander(shift.ravel(), _terms(shift.max()) + 1, increasing=True)
    weights = 1 / _FACTORIALS[np.add.outer(np.arange(depth + 1), np.arange(powers.shape[1])) + 1]
    integrals: Floats = (weights @ powers.T).reshape(-1, *shift.shape) * np.exp(-shift)
    return integrals
