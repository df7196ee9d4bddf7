"""From a scenario to a stored result.

Takes a scenario file or its keys, and gives a `Result`. Read `scenarios`, `models`, `jobs` and
`results`; `analyses` and `benchmarking` build on them. `examples` has scenarios to start from.
"""

from ..lazy import public_names

__getattr__, __dir__ = public_names(__name__)
