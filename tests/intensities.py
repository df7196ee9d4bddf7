"""Rates tables as a projection reads them, with no population."""

from nuptia.states import MARITAL
from nuptia.states.grid import Grid
from nuptia.states.intensities import build_intensities, extent
from nuptia.states.rate_rows import read_rates, split_layers


def read_intensities(sources):
    layers = [layer for s in sources for layer in split_layers(read_rates(s, MARITAL), MARITAL)]
    max_age, needed = extent(layers, MARITAL)
    regions = tuple({layer.region: None for layer in layers if layer.region}) or ("",)
    grid = Grid.fit(MARITAL, max_age=max_age + 1, needed=needed, chosen={}, regions=regions)
    return build_intensities(layers, grid)
