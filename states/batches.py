"""Work that each region needs for itself, done for a few regions at a time."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from .grid import Grid

_CELLS_AT_ONCE = 160_000  # more would not fit in the cache, and fewer leave threads waiting


def in_batches(grid: Grid, work: Callable[[range], None], threads: int) -> None:
    """Call `work` with runs of the regions' numbers. It should mostly release the GIL. Neither the
    runs nor the fault that is reported first depend on the number of `threads`."""
    regions = range(len(grid.regions))
    step = max(_CELLS_AT_ONCE * len(regions) // math.prod(grid.shape), 1)
    batches = [regions[first : first + step] for first in regions[::step]]
    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if min(threads, len(batches)) > 1 else map)(work, batches))
