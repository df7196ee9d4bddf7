"""Death rates for the net table, and the correction for differential mortality."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...states.arrays import Floats, Ints
from ...states.grid import HIGHEST_AGE, WHOLE, Grid
from ...states.intensities import build_intensities, extent
from ...states.rate_rows import read_rates, split_layers
from ...states.reading import Source
from ...states.space import MARITAL, SEXES
from ...tables.errors import InputError
from .counts import EVER_MARRIED, Census


class Mortality:
    """The death rates of a rates table, looked up by status, sex, year, region and age."""

    def __init__(self, source: Source) -> None:
        table = read_rates(source, MARITAL)
        self._name, self._by_event = table.name, table.options.age_basis == "event"
        # The age at the event is already the census's age, so it must not be shifted.
        layers = [replace(x, age_at_event=False) for x in split_layers(table, MARITAL) if x.fatal]
        if not layers:
            raise InputError(f"{table.name} has no death rates. Add the transition death.")
        self.by_status = any(layer.label != "death" or len(layer.kinds) == 1 for layer in layers)
        regions = tuple(dict.fromkeys(layer.region for layer in layers if layer.region))
        needed = extent(layers, MARITAL)[1]
        grid = Grid.fit(
            MARITAL, max_age=HIGHEST_AGE, needed=needed, chosen={}, regions=regions or WHOLE
        )
        self._intensities = build_intensities(layers, grid)

    def rates(self, status: str, labels: Mapping[str, Any], ages: Ints) -> Floats:
        """The rate at each of these successive completed ages.

        A year of age is lived half at each of two ages at the end of the year, so rates given
        by that age are averaged.
        """
        known = self._intensities
        flows = [
            flow
            for flow in known.flows
            if flow.kind.source == status and flow.region in ("", labels.get("region"))
        ]
        if not flows or ("year" not in labels and len(known.years) > 1):
            raise InputError(
                f"{self._name} has regions or years that the census does not name. "
                "Choose one with the table option select."
            )
        needed = ages if self._by_event else np.append(ages, ages[-1] + 1)
        found = known.at(flows[0], labels.get("year", 0))[:, :, needed]
        if "sex" in labels:
            found = found[SEXES.index(labels["sex"])]
        found = found.reshape(-1, len(needed))
        who = ", ".join(str(value) for value in (status, *labels.values()))
        if (holes := np.isnan(found).any(axis=0)).any():
            raise InputError(
                f"{self._name}: there is no death rate at age {needed[holes][0]} for ({who}). "
                "Add one."
            )
        if (found != found[0]).any():
            raise InputError(
                f"{self._name}: the death rates for ({who}) differ by duration or by sex, which "
                "the census does not tell apart. Give one rate for each age."
            )
        rates: Floats = found[0]
        return rates if self._by_event else (rates[:-1] + rates[1:]) / 2


def without_differential_mortality(census: Census, mortality: Mortality) -> Census:
    """The census with the proportions single that equal mortality would have left.

    By Mertens' equation 41 the true proportion is W(x) s(x) / σ(x), with s the survival of all
    and σ that of the single. The logarithm of that factor is the integral of (1 - W) times the
    single's excess mortality over the ever married.
    """
    if not mortality.by_status:
        raise InputError(
            "The correction for differential mortality needs death rates that differ by status. "
            "Add rows of death_never_married, with a blank duration, to the death rates."
        )
    # Only the groups up to the close need death rates; the last of them hold after it.
    covered = int(census.widths.sum())
    ages = census.first_age + np.arange(min(census.span, covered))

    def rates(status: str) -> Floats:
        found = mortality.rates(status, census.labels, ages)
        return np.pad(found, (0, covered - len(ages)), mode="edge")

    mix = np.repeat(census.mix, census.widths, axis=0)
    ever_married = sum(
        mix[:, i] * rates(status) for i, status in enumerate(EVER_MARRIED) if mix[:, i].any()
    )
    excess = (1 - np.repeat(census.single, census.widths)) * (rates("never_married") - ever_married)
    factors = np.add.reduceat(np.exp(np.cumsum(excess) - excess / 2), census.starts) / census.widths
    return replace(census, single=np.minimum(census.single * factors, 1))
