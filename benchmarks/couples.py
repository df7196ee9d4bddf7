"""A year of the couples model on the national grid: the engine beside the same scheme in NumPy.

    python -m benchmarks.couples

Both run warm on one thread, and their closing stocks are compared. Then a fresh process runs 100
years into Parquet, for the peak memory.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile

import numpy as np

from nuptia.engine.couples.marriage import FLOOR
from nuptia.engine.step.graph import NOBODY
from nuptia.engine.step.record import DROPPED
from nuptia.projections import example
from nuptia.projections.benchmarking.baseline import Baseline
from nuptia.projections.benchmarking.workloads import best_of, difference
from nuptia.projections.models.choice import one_model
from nuptia.projections.models.stepper import bare_record
from nuptia.states.partners import ratio

YEARS = 10
CENTURY = """
import sys, time
from nuptia.projections import example, project
from nuptia.projections.benchmarking.workloads import peak_memory
began = time.perf_counter()
project(example("scenario"), sys.argv[1], overrides={"years": 100, "couples": "marriages.csv"})
print(f"100 years into Parquet: {time.perf_counter() - began:.1f} s, {peak_memory() / 1e6:.0f} MB")
"""


def decay(x):
    """The share left after a step, and the mean share through it."""
    tail = 1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24)))
    left = 1 / (1 + x * tail)
    return left, left * tail


def followed(pattern, demand):
    """The pattern scaled a step and a half towards each sex's demand, and its sums."""
    wanted, scale = ratio(demand, demand.sum(axis=1, keepdims=True)) + FLOOR, np.ones(demand.shape)

    def sums():
        return scale * np.array([pattern @ scale[1], scale[0] @ pattern])

    for step in (1, 0.5):
        scale *= ratio(wanted, sums()) ** step
    return scale[0][:, None] * pattern * scale[1], sums()


class NumpyCouples(Baseline):
    """Constant rates and the geometric rule, with enough partners of every age. Like the engine,
    it works out each year's rates anew, and leaves out the ages at which nobody is married."""

    def __init__(self, model):
        super().__init__(model)
        self.roles, ages = model.roles, self.graph.ages
        self.stock, self.couples = model.start.stock[:, :, :ages], model.start.couples
        self.couples = np.ascontiguousarray(self.couples.transpose(1, 0, 2))
        self.pattern = model.start.pattern[:ages, :ages]
        anyone = self.couples.any(axis=0) | (self.pattern > 0)
        self.adult = slice(max(np.argwhere(anyone).min() - 1, 0), None)
        self.births = np.flatnonzero(
            (self.graph.child != NOBODY) & (self.graph.source == self.roles.married)
        )

    def run(self, years):
        stock, couples = self.stock, self.couples[:, self.adult, self.adult]
        for _ in range(years):
            stock, couples = self.year(self.one_cell_on(stock), self.aged(couples))
        self.closing_couples = couples
        return stock

    @staticmethod
    def aged(couples):
        older = np.zeros(couples.shape)
        older[1:, 1:, 1:] = couples[:-1, :-1, :-1]
        older[1:, -1, 1:] += couples[:-1, -1, :-1]
        older[1:, 1:, -1] += couples[:-1, :-1, -1]
        older[1:, -1, -1] += couples[:-1, -1, -1]
        older[-1, 1:, 1:] += couples[-1, :-1, :-1]
        older[-1, -1, 1:] += couples[-1, -1, :-1]
        older[-1, 1:, -1] += couples[-1, :-1, -1]
        older[-1, -1, -1] += couples[-1, -1, -1]
        return older

    def year(self, stock, couples):
        roles, graph, adult = self.roles, self.graph, self.adult
        full = (2, *couples.shape[:2])
        own, death = (
            np.broadcast_to(self.rates[f][:, :, adult], full) for f in (roles.divorce, roles.death)
        )
        w = roles.divorce_dominance
        his, hers = own[0] ** w, own[1] ** (1 - w)
        exits = his[:, :, None] * hers[:, None, :]
        exits += death[0][:, :, None]
        exits += death[1][:, None, :]
        x = exits * (-0.5 / roles.steps)
        lost = np.expm1(x)
        left, mean = 1 + lost, lost / x
        shares = {
            0.5 / roles.steps: (left, mean),
            1 / roles.steps: (left**2, mean * (1 + left) / 2),
        }
        wishes = sum(offer.sum(axis=1) for offer in self.offers(stock, 1, 1))
        pattern, sums = followed(self.pattern, wishes)
        births = np.zeros((2, len(self.rates)))
        by_wife = np.stack([hers, death[1], np.ones(full[1:])], axis=2)
        by_husband = np.stack([his, death[0], np.ones(full[1:])], axis=1)
        mean = np.empty(couples.shape)
        for step in range(roles.steps + 1):
            if step:
                self.marry(stock, couples, pattern, sums, 1 / roles.steps)
            span = (1 if 0 < step < roles.steps else 0.5) / roles.steps
            np.multiply(couples, shares[span][1], out=mean)
            couples *= shares[span][0]
            men, women = (mean @ by_wife).transpose(2, 0, 1), (by_husband @ mean).transpose(1, 0, 2)
            arrivals = np.zeros((len(self.cells), 2, graph.ages))
            bereaved = np.array([men[1].sum(axis=0), women[1].sum(axis=0)])
            arrivals[graph.target[roles.divorce], :, adult] = [
                (men[0] * his).sum(axis=0),
                (women[0] * hers).sum(axis=0),
            ]
            arrivals[graph.target[roles.widowhood], :, adult] += bereaved
            for flow in self.births:
                births[1, flow] += (self.rates[flow][1][:, adult] * women[2]).sum() * span
            years = np.array([men[2].sum(axis=0), women[2].sum(axis=0)])
            implied = self.first_rates[roles.widowhood][:, adult]
            implied[:] = (bereaved + death[::-1, 0] * 1e-200) / (years + 1e-200)
            factor = np.full((2, len(self.rates)), span)
            factor[:, roles.marriages] = 0
            close, events = self.step(stock, factor, arrivals * span)
            stock, births = close(), births + events
        self.add_newborn(stock, births, np.ones(births.shape))
        return stock, couples

    def offers(self, stock, span, pace):
        flows = [(self.graph.source[f], self.rates[f] * span) for f in self.roles.marriages]
        return [rate * stock[:, self.cells[state]] * decay(rate * pace)[1] for state, rate in flows]

    def marry(self, stock, couples, pattern, sums, span):
        w, pace = self.roles.marriage_dominance, 0
        for _ in range(2):
            offers = self.offers(stock, span, pace)
            demand = sum(offer.sum(axis=1) for offer in offers)
            his, hers = ratio(demand, sums)
            agreed = pattern * np.outer(his**w, hers ** (1 - w))
            pace = ratio(np.array([agreed.sum(axis=1), agreed.sum(axis=0)]), demand)[:, None]
        for flow, offer in zip(self.roles.marriages, offers, strict=True):
            stock[:, self.cells[self.graph.source[flow]]] -= offer * pace
        couples[0] += agreed[self.adult, self.adult]


def on_engine(model, stepper, years):
    """The closing stock of everyone else, and of couples."""
    ages = model.started(stepper).graph.ages
    record = bare_record(model.inputs.layout, np.full(years + 1, DROPPED))
    for t in range(years):
        stepper.step(model.plan, record, t)
    couples = stepper.couples.closing[:ages, :, :ages]
    return stepper.year.closing[:, :, :ages], couples.transpose(1, 0, 2)


def disagreement(model, years):
    baseline = NumpyCouples(model)
    others, couples = on_engine(model, model.stepper(), years)
    apart = difference(others, baseline.run(years))
    return max(
        apart, difference(couples[:, baseline.adult, baseline.adult], baseline.closing_couples)
    )


def main():
    model = one_model(example("couples"), None, {"years": YEARS}, without=())
    print(
        f"{YEARS} years of {model.roles.steps} steps; they differ by "
        f"{disagreement(model, YEARS):.1e}"
    )
    stepper, baseline = model.stepper(), NumpyCouples(model)
    rounds = [
        (
            best_of(5, lambda: on_engine(model, stepper, YEARS)),
            best_of(1, lambda: baseline.run(YEARS)),
        )
        for _ in range(7)
    ]
    ours, theirs = np.min(rounds, axis=0) / YEARS
    print(
        f"engine {ours * 1e3:7.2f} ms a year\n"
        f"NumPy  {theirs * 1e3:7.2f} ms a year, {theirs / ours:.1f} times",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", CENTURY, folder], check=True)


if __name__ == "__main__":
    main()
