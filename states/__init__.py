"""The state space, the grid, and the tables laid on it.

Takes tidy tables, and gives checked arrays. Read `space` and `grid`, then `reading` and `schemas`
for how tables are asked for, then `population`, `intensities`, `blocks` and `targets`.
"""

from ..lazy import public_names

__getattr__, __dir__ = public_names(__name__)
