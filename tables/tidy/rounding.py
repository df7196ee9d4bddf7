"""When a total agrees with the sum of its parts."""

from functools import cached_property

import numpy as np

from ..raw import Floats, Ints, Mask
from .coded import CodedTable

_STEPS = (1000, 100, 10, 5, 3, 1, 0.1, 0.01, 0.001, 1e-4, 1e-5, 1e-6)
_SHARE = 1e-4


class Rounding:
    """Judges totals by the step that the table's figures are rounded to, and keeps the score.

    A total of n parts may be out by (n + 1) / 2 steps, or by one part in ten thousand.
    """

    def __init__(self, cells: CodedTable) -> None:
        self._cells, self._figures = cells, cells.figures()
        self.checked = 0
        self.largest = 0.0

    @cached_property
    def step(self) -> float:
        figures = self._figures.T.ravel()
        figures = figures[np.abs(figures) > 0][:100_000]

        for step in _STEPS:
            scaled = (part / step for part in (figures[:50], figures))  # most fail on the first
            fits = all(np.allclose(each, np.round(each), 0, 1e-6) for each in scaled)
            # A few round figures are no proof of rounding to tens.
            if fits and (step <= 1 or len(np.unique(figures)) >= 30):
                return step
        return 0

    def agrees(self, totals: Floats, sums: Floats, parts: Ints) -> Mask:
        """For (rows, counts) totals and sums, which rows agree. What is missing cannot disagree."""
        allowed = np.maximum(self.step * (parts[:, None] + 1) / 2, _SHARE * np.abs(totals))
        agreed: Mask = np.asarray(~(np.abs(totals - sums) > allowed).any(axis=1))
        return agreed

    def slack(self, total: float, figures: int) -> float:
        """The most by which totals that agree can be out in all, with so many figures involved."""
        return float(self.step * figures + _SHARE * total)

    def record(self, totals: Floats, sums: Floats) -> None:
        gaps = np.abs(totals - sums)
        self.checked += int((~np.isnan(gaps)).any(axis=1).sum())
        self.largest = max(self.largest, gaps[gaps > 1e-9 * np.abs(totals)].max(initial=0))

    def report(self) -> None:
        context = self._cells.context
        if self.checked:
            context.note(f"Totals that agree with their parts: {self.checked:,}.")
        if self.largest:
            tell = context.warn if self.step == 1 else context.note
            tell(
                f"Some totals differ from their parts by up to {self.largest:.6g}, as rounding "
                "would make them. The parts are used."
            )
