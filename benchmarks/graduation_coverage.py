"""How often the curve fits converge unaided, and how often their 95% intervals hold the truth.

Run as `python benchmarks/graduation_coverage.py`. A sample is the first marriages of one region
over four years, as in Berge and Hoem (1974): their smallest region had 13,000 inhabitants and the
usual one 40,000, or about 400 and 1,200 person-years of women at each age before any marry.
"""

import argparse

import numpy as np
import pandas as pd

from nuptia.rates.graduation import Curve, graduate
from nuptia.tables.errors import collect_warnings

CURVES = ("hadwiger", "gamma", "coale-mcneil")
TRUTH = {"area": 2.4, "mean": 27.0, "variance": 36.0, "skewness": 1.0}
AGES = np.arange(15, 50)
CHECKED_AGES = (20, 25, 35)


def study(name: str, *, cohort: float, samples: int, method: str = "poisson") -> dict[str, float]:
    """The percentage of fits that converge, and of their intervals that cover each true value."""
    curve = Curve.of(name, TRUTH)
    rates = curve.height(AGES.astype(float))
    exposure = cohort * np.exp(-curve.area * (1 - curve.share_above(AGES.astype(float))))
    events = np.random.default_rng(1974).poisson(rates * exposure, (samples, len(AGES)))
    table = pd.DataFrame(
        {
            "region": np.repeat(np.arange(samples), len(AGES)).astype(str),
            "age": np.tile(AGES, samples),
            "events": events.ravel(),
            "exposure": np.tile(exposure, samples),
        }
    )
    with collect_warnings():
        result = graduate(table, curve=name, method=method)
    fits = result.summary.query("converged")
    shares = {"converged": len(fits) / samples}
    for key in ("area", "mean", "mode", "variance"):
        truth = curve.parameters[key]
        shares[key] = ((fits[f"{key}_lower"] <= truth) & (truth <= fits[f"{key}_upper"])).mean()
    fitted = result.table
    for age in CHECKED_AGES:
        cells, truth = fitted[fitted["age"] == str(age)], rates[age - AGES[0]]
        shares[f"rate at {age}"] = ((cells["lower"] <= truth) & (truth <= cells["upper"])).mean()
    return {key: 100 * float(share) for key, share in shares.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--method", default="poisson")
    parser.add_argument("--cohort", type=int, nargs="+", default=[400, 1200])
    options = parser.parse_args()
    rows = {
        (cohort, name): study(name, cohort=cohort, samples=options.samples, method=options.method)
        for cohort in options.cohort
        for name in CURVES
    }
    print(pd.DataFrame(rows).T.round(1).to_string())


if __name__ == "__main__":
    main()
