"""The state space, the grid, and the tables laid on it.

Takes tidy tables, and gives checked `arrays`. Read `space` and `grid`, then `reading`, `schemas`
and `rows` for how tables are asked for and taken apart. The rest go by table:

- population: `base_year` (with `days`), `population`, `placing`, `spreading`, `batches`
- rates: `rate_rows`, `published`, `halves`, `painting`, `intensities`, `reach`, `plausibility`
- what goes with the rates: `fertility`, `destinations`, `partners`, `targets`
- people from outside: `blocks`, `migration`
- any table, with the columns that it has: `converting`

`standard` has the schedules that stand in for what a table leaves open.
"""

from ..lazy import public_names

__getattr__, __dir__ = public_names(__name__)
