"""The engine's method in vectorised NumPy, to measure the engine against.

It covers what the benchmark needs: a closed population, constant rates and the geometric rule.
Arrays have the axes (sex, cell, age).
"""

import math

import numpy as np

from ...engine.chart import LEAVES, NOBODY, STAYS
from ...engine.consistency import TOLERANCE
from ...engine.equations import PAIR
from ...states.arrays import Floats
from ..model import Model

_FACTORIALS = np.array([math.factorial(m) for m in range(90)], float)


class Baseline:
    def __init__(self, model: Model) -> None:
        layout = model.inputs.layout
        self.chart, self.equations = layout.chart, model.balances.equations
        self.stock = model.inputs.stock[:, :, : self.chart.ages]
        self.cells = [layout.grid.cells(state) for state in range(len(layout.grid.states))]
        rows = [
            slice(row, row + 1 + stride * (self.cells[state].stop - self.cells[state].start - 1))
            for row, stride, state in zip(
                self.chart.row, self.chart.stride, self.chart.source, strict=True
            )
        ]
        self.rates = [np.ascontiguousarray(layout.rates[0][:, r, : self.chart.ages]) for r in rows]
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
            stock, residual = self.one_pass(opening, z)
            while np.abs(residual).max() > TOLERANCE:
                move = np.linalg.solve(jacobian, -residual)
                z = z + move
                stock, residual = self.one_pass(opening, z)
                jacobian += np.outer(residual, move / (move @ move))
            history = np.vstack([z, history[:2]])
        return stock

    def one_cell_on(self, stock: Floats) -> Floats:
        older = np.zeros(stock.shape)
        older[:, :, 1:] = stock[:, :, :-1]
        older[:, :, -1] += stock[:, :, -1]
        opening, first = np.zeros(stock.shape), self.chart.first_cell
        opening[:, 1:] = older[:, :-1]
        opening[:, first[:-1]] = 0
        opening[:, first[1:] - 1] += older[:, first[1:] - 1]
        return opening

    def one_pass(self, opening: Floats, z: Floats) -> tuple[Floats, Floats]:
        self.passes += 1
        equations = self.equations
        pair, w = equations.kind == PAIR, equations.dominance
        sides = np.exp(np.where(pair, [(1 - w) * z, -w * z], [z, 0 * z])).T
        equation, side, sex, flow = equations.members.T
        factor = np.ones((2, len(self.rates)))
        factor[sex, flow] = sides[equation, side]
        closing, events = self.step(opening, factor)
        self.add_newborn(closing, events, factor)
        totals = np.bincount(2 * equation + side, events[sex, flow])
        return closing, np.log(totals[::2] / totals[1::2])

    def add_newborn(self, closing: Floats, events: Floats, factor: Floats) -> None:
        chart, births = self.chart, self.chart.child != NOBODY
        if births.any():
            state = chart.child[births][0]
            death = np.flatnonzero((chart.target == LEAVES) & (chart.source == state))[0]
            mu = self.rates[death][:, 0, 0] * factor[:, death]
            alive = events[1, births].sum() * self.newborn * -np.expm1(-mu) / mu
            closing[:, chart.first_cell[state], 0] += alive

    def step(
        self, opening: Floats, factor: Floats, arrivals: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The closing stock without the newborn, and the events by (sex, flow). `arrivals`, by
        (state, sex, age), enter duration 0 evenly."""
        chart, states = self.chart, len(self.cells)
        rates = [rate * k[:, None, None] for rate, k in zip(self.rates, factor.T, strict=True)]
        exits = np.zeros(opening.shape)
        system = np.zeros((states, states, *opening[:, 0].shape))
        for rate, source, target in zip(rates, chart.source, chart.target, strict=True):
            if target != STAYS:
                exits[:, self.cells[source]] += rate
                system[source, source] -= rate[:, 0]
            if target >= 0:
                system[target, source] += rate[:, 0]
        entries, diagonal = chart.first_cell[:-1], np.arange(states)
        shift = exits[:, self.cells[chart.widest]].min(axis=1) * (arrivals is None)
        system[diagonal, diagonal] += shift
        growth = shift[:, None] - exits
        terms = [_terms(np.abs(growth[:, cells]).max()) for cells in self.cells]
        depth = max(_terms(np.abs(system).sum(axis=0).max()), *terms) + 1
        feed = np.zeros((depth, *system.shape[1:]))
        if arrivals is not None:
            feed[0] = arrivals
        for state, cells in enumerate(self.cells):
            later = slice(cells.start + 1, cells.stop)
            if later.start == later.stop:
                continue
            x = growth[:, later].copy()
            powers = np.empty((terms[state] + 1, *x.shape))
            powers[0] = opening[:, later]
            for m in range(1, len(powers)):
                np.multiply(powers[m - 1], x, out=powers[m])
            for flow in np.flatnonzero((chart.source == state) & (chart.target >= 0)):
                feed[: len(powers), chart.target[flow]] += (
                    np.einsum("msda,sda->msa", powers, rates[flow][:, 1:])
                    if chart.stride[flow]
                    else np.einsum("msda->msa", powers) * rates[flow][:, 0]
                )
        term = opening[:, entries].transpose(1, 0, 2)
        for m in range(depth):  # each feed becomes the next term
            feed[m] += np.einsum("tsxa,sxa->txa", system, feed[m - 1] if m else term)
        integrals = _integrals(shift, depth)
        held = term * integrals[0] + np.einsum("mtxa,mxa->txa", feed, integrals[1:])

        np.maximum(exits, 1e-300, out=exits)
        lived = opening * (np.expm1(-exits) / -exits)
        lived[:, entries] = held.transpose(1, 0, 2)
        closing, events = opening - exits * lived, np.empty(factor.shape)
        if arrivals is not None:
            closing[:, entries] += arrivals.transpose(1, 0, 2)
        exposure = [lived[:, cells].sum(axis=1) for cells in self.cells]
        for flow in np.arange(len(rates)):
            source, target = chart.source[flow], chart.target[flow]
            by_age = (
                np.einsum("sda,sda->sa", rates[flow], lived[:, self.cells[source]])
                if chart.stride[flow]
                else rates[flow][:, 0] * exposure[source]
            )
            events[:, flow] = by_age.sum(axis=1)
            if target >= 0:
                closing[:, entries[target]] += by_age
        return closing, events


def _terms(x: float) -> int:
    return next(m for m in range(4, 40) if x ** (m + 1) < 2.0**-53 * _FACTORIALS[m + 2])


def _integrals(shift: Floats, depth: int) -> Floats:
    """Of exp(-shift t) t^m / m! over the year, for m up to `depth`."""
    powers = np.vander(shift.ravel(), _terms(shift.max()) + 1, increasing=True)
    weights = 1 / _FACTORIALS[np.add.outer(np.arange(depth + 1), np.arange(powers.shape[1])) + 1]
    integrals: Floats = (weights @ powers.T).reshape(-1, *shift.shape) * np.exp(-shift)
    return integrals
