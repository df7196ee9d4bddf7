"""Where a file's figures went: each is used, or left out for a stated reason."""

import math
from dataclasses import dataclass, field


@dataclass
class Account:
    """The number and the sum of a file's figures, as they are written there.

    `left_out` has the same for each reason. `added` is what came in beyond the file's figures.
    """

    figures: int = 0
    total: float = 0
    left_out: dict[str, tuple[int, float]] = field(default_factory=dict)
    added: dict[str, float] = field(default_factory=dict)

    def enter(self, figures: int, total: float) -> None:
        self.figures += figures
        self.total += total

    def leave_out(self, reason: str, figures: int, total: float) -> None:
        before = self.left_out.get(reason, (0, 0))
        self.left_out[reason] = (before[0] + figures, before[1] + total)

    def add(self, reason: str, amount: float) -> None:
        self.added[reason] = self.added.get(reason, 0) + amount

    @property
    def used(self) -> int:
        return self.figures - sum(figures for figures, _ in self.left_out.values())

    def closes(self, kept: float, size: float) -> bool:
        """Whether `kept` is what remains. `size` is the same sum without signs."""
        moves = [self.total, *self.added.values(), *(-x for _, x in self.left_out.values())]
        gap = abs(sum(moves) - kept)
        return not math.isfinite(gap) or gap <= 1e-9 * (size + sum(map(abs, moves)))

    def lines(self, kept: float | None) -> list[str]:
        """The account in words, with its sums if the figures are such as add up to `kept`."""

        def tally(figures: int, total: float | None) -> str:
            return f"{figures:,}" + ("" if kept is None else f" (sum {total:,.12g})")

        gone = [f"{tally(*both)} {reason}" for reason, both in self.left_out.items() if both[0]]
        added = [f"{amount:+,.12g} {reason}" for reason, amount in self.added.items() if amount]
        used = tally(self.used, kept) if gone or added else "all"
        lines = [f"Figures in the file: {tally(self.figures, self.total)}. Used: {used}."]
        lines += [f"Left out: {'; '.join(gone)}."] * bool(gone)
        return lines + [f"Changes to the sum: {'; '.join(added)}."] * bool(added)
