"""The widowhood rates that the couples model implies for 1978, beside those printed for 1977.

    python -m benchmarks.compare_widowhood

The model is given no widowhood rates. The printed ones are tables 12 and 13 of the 1982 report.
"""

import pandas as pd

from data.scripts.build_norway import EXAMPLE, printed_rates
from nuptia.projections import example, project


def comparison() -> pd.DataFrame:
    """Per 1,000 married, by the survivor's age."""
    rates = pd.read_csv(EXAMPLE / "rates.csv", dtype=str).query("transition != 'widowhood'")
    result = project(example(), overrides={"years": 1, "couples": "marriages.csv", "rates": rates})
    married = result.read(by=["sex", "age"], status="married")
    married["age"] += married["year"] == 1977  # the same cohorts at both ends of the year
    exposure = married.groupby(["sex", married["age"] // 5 * 5])["persons"].sum() / 2
    events = result.read("events", by=["sex", "age"], age_groups=5, transition="widowhood")
    printed = printed_rates().query("transition == 'widowhood'").rename(columns={"age_from": "age"})
    both = {
        "model": events.set_index(["sex", "age"])["events"] / exposure,
        "printed": printed.set_index(["sex", "age"])["rate"],
    }
    return 1000 * pd.DataFrame(both).unstack("sex").loc[40:89].swaplevel(axis=1).sort_index(axis=1)


if __name__ == "__main__":
    print(comparison().round(1).to_string())
