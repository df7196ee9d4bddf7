"""The chain against the tables of Mertens (1965), from his census of Norwegian women in 1900."""

import pandas as pd
import pytest

from nuptia.rates.census import nuptiality_tables
from nuptia.rates.census.repair import rising
from tests.rates.census.populations import GROUPS, MERTENS, population

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")

TOLERANCES = {
    "years_single_after": 4,
    "marriage_rate_per_1000": 0.015,
    "nuptiality_probability": 0.0001,
    "probability_ever_marrying": 0.0001,
    "expected_years_single": 0.05,
    "expected_years_single_percent": 0.01,
}


def printed(table):
    return pd.read_csv(MERTENS / f"table{table}.csv").drop(columns=["status", "note"])


@pytest.fixture(scope="module")
def table():
    return nuptiality_tables(MERTENS / "women_1900.csv")[0]


@pytest.fixture(scope="module")
def graduated():
    return nuptiality_tables(MERTENS / "women_1900.csv", graduate_rates=True)[0]


def test_all_1049_cells_of_tables_1_and_5_to_8b(table, graduated):
    steps = 100_000 * table.proportions.set_index("age")
    steps = steps.assign(
        raw=steps["observed"],
        single_mid_age=steps["final"],
        single_exact_age=steps["exact_age"],
        single_exact_age_final=steps["exact_age_final"],
    )
    gross = table.gross.set_index("age").rename(columns={"years_left": "years_to_50"})
    ours = {"1": graduated.gross.set_index("age"), "8a": gross, "8b": gross}
    cells = 0
    for name in ("1", "5", "6", "7", "8a", "8b"):
        paper = printed(name).set_index("age").drop(columns="raw_increasing", errors="ignore")
        for column in paper:
            found = ours.get(name, steps).loc[paper.index, column]
            assert found.tolist() == pytest.approx(
                paper[column].tolist(), abs=TOLERANCES.get(column, 1)
            ), (name, column)
            cells += len(found)
    assert cells == 1049


def test_the_rising_ages_are_his_asterisks(table):
    flags = rising(table.proportions["observed"].to_numpy())
    assert flags.tolist() == printed(6)["raw_increasing"].astype(bool).tolist()


def test_every_repair_of_table_6_is_reported(table):
    paper = printed(6).query("raw != final")
    assert table.repairs["age"].tolist() == paper["age"].astype(str).tolist()
    assert (1e5 * table.repairs["before"]).tolist() == pytest.approx(paper["raw"].tolist(), abs=1)
    assert (1e5 * table.repairs["after"]).tolist() == pytest.approx(paper["final"].tolist(), abs=1)


def test_mean_and_median_of_tables_9_and_10(table, graduated):
    nine, ten = (printed(n).set_index("measure")["recomputed"] for n in (9, 10))
    assert (round(table.smam, 2), round(table.median_age, 2)) == (26.97, 25.30)
    assert (table.smam, table.median_age) == pytest.approx(nine[["smam_2", "median"]], abs=0.001)
    assert (graduated.smam, graduated.median_age) == pytest.approx(
        ten[["smam_6", "median"]], abs=0.001
    )


def test_negative_graduated_rates_are_reported(graduated):
    assert graduated.repairs.query("series == 'marriage_rate'")["age"].tolist() == ["15", "16"]


def test_table_4_alone_gives_the_same_mean_and_table_5():
    groups = population(GROUPS, printed(4)["single"] / 1e5)
    (table,) = nuptiality_tables(groups, split="sprague")
    assert round(table.smam, 2) == 26.97
    assert (1e5 * table.proportions["final"])[5:].tolist() == pytest.approx(
        printed(5)["graduated"][5:].tolist(), abs=1
    )


def test_monotone_split_of_table_4_recovers_the_young_ages_of_table_3():
    (table,) = nuptiality_tables(population(GROUPS, printed(4)["single"] / 1e5))
    assert (1e5 * table.proportions["final"])[:5].tolist() == pytest.approx(
        printed(3)["single"][:5].tolist(), abs=200
    )
