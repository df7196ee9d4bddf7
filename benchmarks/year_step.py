"""100 years on the national grid: the engine beside vectorised NumPy and dense SciPy `expm`.

    python -m benchmarks.year_step

All three run warm on one thread, with consistency on, and their closing stocks are compared.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.linalg import expm

from nuptia.engine.step.graph import STAYS
from nuptia.projections.benchmarking.baseline import Baseline
from nuptia.projections.benchmarking.workloads import (
    best_of,
    difference,
    engine_run,
    national_model,
)

YEARS, DENSE_YEARS = 100, 3


class Dense(Baseline):
    """One matrix exponential for each sex and age, of the cells that can hold anyone. One more
    column makes it give the person-years, so the matrix need not be doubled."""

    def step(self, opening, factor):
        graph, size = self.graph, opening.shape[1]
        system = np.zeros((2, graph.ages, size, size))
        rates = [rate * k[:, None, None] for rate, k in zip(self.rates, factor.T, strict=True)]
        for rate, source, target in zip(rates, graph.source, graph.target, strict=True):
            cells = np.arange(size)[self.cells[source]]
            if target != STAYS:
                system[:, :, cells, cells] -= rate.transpose(0, 2, 1)
            if target >= 0:
                system[:, :, graph.first_cell[target], cells] += rate.transpose(0, 2, 1)
        closing, lived = np.zeros(opening.shape), np.zeros(opening.shape)
        for sex, age in np.ndindex(2, graph.ages):
            start = opening[sex, :, age]
            used = np.union1d(np.flatnonzero(start), graph.first_cell[:-1])
            scale = max(start.sum(), 1e-300)  # keeps the norm small, and so the squarings few
            matrix = np.zeros((len(used) + 1,) * 2)
            matrix[:-1, :-1], matrix[:-1, -1] = (
                system[sex, age][np.ix_(used, used)],
                start[used] / scale,
            )
            exponential = expm(matrix)
            closing[sex, used, age] = exponential[:-1, :-1] @ start[used]
            lived[sex, used, age] = exponential[:-1, -1] * scale
        events = [
            (r * lived[:, self.cells[s]]).sum(axis=(1, 2))
            for r, s in zip(rates, graph.source, strict=True)
        ]
        return lambda: closing, np.transpose(events)


def main():
    model = national_model(YEARS)
    engine, vectorised, dense = engine_run(model), Baseline(model), Dense(model)
    stock, passes = engine()
    apart = difference(stock, vectorised.run(YEARS))
    numpy_passes = vectorised.passes
    rounds = [(best_of(20, engine), best_of(1, lambda: vectorised.run(YEARS))) for _ in range(7)]
    ours, numpy_time = np.min(rounds, axis=0)

    early = []
    per_pass = best_of(1, lambda: early.append(dense.run(DENSE_YEARS))) / dense.passes
    dense_apart = difference(engine_run(national_model(DENSE_YEARS))()[0], early[0])
    # The first years take more passes than the rest, so the time is scaled by passes, not years.
    dense_time = per_pass * passes

    print(f"{YEARS} years, {stock.size:,} cells")
    print(f"engine {ours * 1e3:10.2f} ms  {passes / YEARS:.2f} passes a year")
    print(f"NumPy  {numpy_time * 1e3:10.2f} ms  {numpy_passes / YEARS:.2f} passes a year", end="")
    print(f"  {numpy_time / ours:8,.1f} times  differs by {apart:.1e}")
    print(f"SciPy  {dense_time * 1e3:10.2f} ms  from {dense.passes} passes    ", end="")
    print(f"  {dense_time / ours:8,.1f} times  differs by {dense_apart:.1e}")


if __name__ == "__main__":
    main()
