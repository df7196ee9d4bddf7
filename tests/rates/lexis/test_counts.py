import numpy as np
import pandas as pd
import pytest

from nuptia.rates.lexis.counts import rates_from_counts
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import row, stationary_counts, table, told

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def stocks(text, columns="year,age,status,duration,persons"):
    return table(columns + text).assign(sex="female")


def events(text, columns="transition,age,duration,events"):
    return table(columns + text).assign(sex="female", year=1977)


DIVORCED = stocks("""
    1976,32,divorced,0,200
    1976,32,divorced,1,150
    1977,33,divorced,0,180
    1977,33,divorced,1,160
    1977,33,divorced,2,130""")
DIVORCES = "\n divorce,33,4,120 \n divorce,33,9,100"
SINGLE = stocks(
    "".join(f"\n{year},{age},never_married,1000" for year in (1976, 1977) for age in range(40)),
    "year,age,status,persons",
)


def test_the_three_formulas_of_appendix_a22():
    moves = events(f"""{DIVORCES}
        remarriage_divorced,33,0,30
        remarriage_divorced,33,2,14
        death_divorced,33,0,9""")
    rates = rates_from_counts(DIVORCED, moves)
    remarriage = rates[rates["transition"] == "remarriage_divorced"]
    assert row(remarriage, age=33, duration=2)["rate"] == 14 / ((150 + 130) / 2)
    assert row(remarriage, age=33, duration=0)["rate"] == 30 / ((220 + 180) / 4)
    assert row(rates, transition="death_divorced", age=33, duration=0)["rate"] == 9 / (180 / 2)
    assert row(remarriage, age=33, duration=1)["rate"] == 0


def test_without_divorces_duration_0_is_half_the_stock_and_the_user_is_told():
    rates, warnings = told(rates_from_counts, DIVORCED, events("\nremarriage_divorced,33,0,30"))
    assert row(rates, duration=0)["exposure"] == 90
    assert "The events lack divorce" in warnings


def test_pooled_durations_0_and_1_are_split_as_in_appendix_a22():
    # d0 = 220 - 180 and d1 = 200 - 160, so U = 80 - 66, shared as the exposures 100 and 180.
    moves = events(f"{DIVORCES}\n remarriage_divorced,33,0-1,66 \n death_divorced,33,0-1,3")
    rates, warnings = told(rates_from_counts, DIVORCED, moves)
    split = rates[rates["transition"] == "remarriage_divorced"]
    assert split["events"].tolist() == pytest.approx([40 - 5, 40 - 9, 0])
    assert "estimates" in warnings
    assert row(rates, transition="death_divorced", duration="0-1")["exposure"] == 90 + 180


def test_the_split_gives_no_negative_count():
    moves = events("\n divorce,33,4,400 \n remarriage_divorced,33,0-1,5")
    assert rates_from_counts(DIVORCED, moves)["events"].tolist() == [5, 0, 0]


def test_monthly_rates_of_appendix_a23_average_the_same_cell():
    held = stocks(
        """
        1976,30,divorced,0,40
        1976,30,divorced,1,30
        1977,30,divorced,0,60
        1977,30,divorced,1,50""",
        "year,age,status,months,persons",
    )
    moves = events(
        "\nremarriage_divorced,30,0,10 \nremarriage_divorced,30,1,20",
        "transition,age,months,events",
    )
    rates = rates_from_counts(held, moves)
    assert rates[["months", "rate"]].to_numpy().tolist() == [["0", 10 / 50], ["1", 20 / 40]]
    with pytest.raises(InputError, match="'months' is missing"):
        rates_from_counts(DIVORCED, moves)


def test_every_cell_of_a_stationary_population_gives_its_rate_back():
    rates = rates_from_counts(*stationary_counts(0.02))
    quick = (rates["transition"] == "remarriage_divorced") & (rates["duration"] == "0")
    assert rates["rate"][~quick].to_numpy() == pytest.approx(0.02)
    assert rates["transition"].nunique() == 9


def test_durations_are_summed_out_unless_both_tables_have_them():
    untimed = events("\ndeath_divorced,33,41", "transition,age,events")
    assert row(rates_from_counts(DIVORCED, untimed), age=33)["exposure"] == (350 + 470) / 2
    held = stocks("\n1976,32,divorced,350 \n1977,33,divorced,470", "year,age,status,persons")
    timed = events("\ndeath_divorced,33,0,1 \ndeath_divorced,33,5-9,40")
    rates, warnings = told(rates_from_counts, held, timed)
    assert row(rates, duration="")["rate"] == 0.1
    assert "have no durations" in warnings


def test_open_groups_take_in_the_cohort_that_reaches_them():
    held = stocks("""
        1976,89,widowed,12,10
        1976,89,widowed,13+,20
        1976,90+,widowed,12,30
        1976,90+,widowed,13+,40
        1977,90+,widowed,13+,80""")
    rates = rates_from_counts(held, events("\ndeath_widowed,90+,13+,18"))
    assert row(rates, age="90+", duration="13+")["rate"] == 18 / 90
    unmarked = held.replace({"90+": "90", "13+": "13"})
    moves = events("\ndeath_widowed,90,13,18")
    rates = rates_from_counts(unmarked, moves, max_age=90, max_duration=13)
    assert row(rates, age="90+", duration="13+")["rate"] == 18 / 90


def test_five_year_groups_are_moved_on_one_year_as_a_straight_line_is():
    def held(ages):
        return 5000 - 40 * ages

    groups = [(f"{a}-{a + 4}", held(np.arange(a, a + 5)).sum()) for a in range(0, 60, 5)]
    text = "".join(f"\n{y},{age},never_married,{n}" for y in (1976, 1977) for age, n in groups)
    moves = events("\nfirst_marriage,25-29,1000", "transition,age,events")
    cell = row(rates_from_counts(stocks(text, "year,age,status,persons"), moves), age="25-29")
    ages = np.arange(25, 30)
    assert cell["exposure"] == pytest.approx((held(ages - 1) + held(ages)).sum() / 2, rel=1e-4)
    assert cell["events"] == 1000


def test_the_coarser_table_sets_the_groups_and_open_durations_differ_by_age():
    held, moves = stationary_counts()
    moves = moves[moves["transition"] == "divorce"].astype({"age": str, "duration": str})
    old = moves["age"].astype(int) >= 50
    moves.loc[old, "age"] = "50+"
    moves.loc[old & (moves["duration"].astype(int) >= 5), "duration"] = "5+"
    moves = moves.groupby(list(moves.columns[:-1]), as_index=False).sum()
    rates = rates_from_counts(held, moves)
    assert row(rates, sex="male", age=49, duration=8)["rate"] == pytest.approx(0.02)
    assert row(rates, sex="male", age="50+", duration=4)["events"] == pytest.approx(80)
    assert row(rates, sex="male", age="50+", duration="5+")["events"] == pytest.approx(560)


def test_triangles_and_cohorts_are_put_together_by_year_of_birth():
    parts = "\nfirst_marriage,24,{},30 \nfirst_marriage,25,{},50 \nfirst_marriage,25,{},7"
    for column, values in (("triangle", ("upper", "lower", "U")), ("cohort", (1952, 1952, 1951))):
        moves = events(parts.format(*values), f"transition,age,{column},events")
        rates = rates_from_counts(SINGLE, moves)
        assert [row(rates, age=age)["events"] for age in (24, 25, 26)] == [0, 80, 7]


def test_events_by_age_at_the_event_are_shared_as_the_triangles_exposures():
    held = SINGLE.copy()
    held.loc[(held["year"].astype(int) - held["age"].astype(int)) == 1951, "persons"] = "3000"
    moves = events("\nfirst_marriage,25,80 \nfirst_marriage,30,10", "transition,age,events")
    rates = rates_from_counts(held, {"file": moves, "age_basis": "event"})
    assert [row(rates, age=age)["events"] for age in (25, 26, 30, 31)] == [20, 60, 5, 5]


def test_death_rates_match_the_human_mortality_databases(public):
    deaths = {"transition": "death", "select": {"year": 1977}}
    rates = rates_from_counts(
        public / "hmd_NOR_Population.txt",
        deaths | {"file": public / "hmd_NOR_Deaths_1x1.txt", "age_basis": "event"},
        january=True,
    )
    theirs = pd.read_csv(public / "hmd_NOR_Mx_1x1.txt", sep=r"\s+", skiprows=2, na_values=".")
    by_age = theirs["Male"][theirs["Year"] == 1977].to_numpy()
    ours = rates["rate"][rates["sex"] == "male"].to_numpy()
    assert ours[40:90] == pytest.approx((by_age[39:89] + by_age[40:90]) / 2, rel=0.02)


def test_most_infant_deaths_fall_in_the_year_of_birth():
    moves = events("\ndeath,0,100", "transition,age,events")
    rates = rates_from_counts(SINGLE, {"file": moves, "age_basis": "event"})
    assert rates["events"].tolist()[:3] == [85, 15, 0]


def test_births_and_all_deaths_go_over_every_status():
    held, _ = stationary_counts()
    births = table("year,transition,age,events \n 1977,birth,20,85")
    rates = rates_from_counts(held, [births, events("\ndeath,20,17", "transition,age,events")])
    assert row(rates, transition="birth", age=20)["rate"] == 85 / (100 + 3 * 250)
    assert row(rates, transition="death", age=20)["rate"] == 17 / 850
    assert set(rates["sex"]) == {"female"}
    plain = SINGLE.drop(columns="status")
    assert row(rates_from_counts(plain, births), age=20)["rate"] == 0.085


def test_a_status_column_resolves_a_group_word():
    moves = events("\nmarriage,divorced,33,2,14", "transition,status,age,duration,events")
    assert (
        row(rates_from_counts(DIVORCED, moves), duration=2)["transition"] == "remarriage_divorced"
    )


def test_stocks_of_1_january_and_in_several_tables():
    moves = events("\ndeath_divorced,33,2,14")
    later = DIVORCED.assign(year=DIVORCED["year"].astype(int) + 1)
    rates = rates_from_counts([later[:2], later[2:]], moves, january=True)
    pd.testing.assert_frame_equal(rates, rates_from_counts(DIVORCED, moves))


def test_a_table_cut_at_both_ends_halves_no_exposure():
    moves = events("\nfirst_marriage,20,10", "transition,age,events")
    rates, warnings = told(rates_from_counts, SINGLE[SINGLE["age"].astype(int) >= 15], moves)
    assert rates["age"].tolist() == [str(age) for age in range(15, 40)]
    assert set(rates["exposure"]) == {1000}
    assert "start at age 15" in warnings


def test_a_year_that_a_file_lacks_is_not_a_year_without_events():
    held = pd.concat([SINGLE, SINGLE[SINGLE["year"] == "1977"].assign(year="1978")])
    marriages = events("\nfirst_marriage,20,10", "transition,age,events")
    deaths = marriages.assign(transition="death_never_married")
    both = pd.concat([marriages.assign(year=year) for year in (1976, 1977, 1978)])
    rates, warnings = told(rates_from_counts, held, [both, deaths], year_groups="all")
    assert set(rates["rate"][rates["age"] == "20"]) == {0.01}
    assert "events of 1976 are left out" in warnings


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("death_divorced,33,2,1 \n death_divorced,30-34,0+,5", "duration", "overlaps"),
        ("death_divorced,33,2,1 \n death,33,,5", "duration", "either the total or its kinds"),
        ("divorce,33,2,1", "duration", "nobody in a status at risk of divorce"),
        ("divorce,33,widowed,1", "status", "no way out of this status"),
        ("death_divorced,33,1950,1", "cohort", "cohort does not fit"),
        ("death_divorced,30-34,upper,1", "triangle", "needs a single age"),
    ],
)
def test_bad_events_are_refused(text, columns, message):
    with pytest.raises(InputError, match=message):
        rates_from_counts(DIVORCED, events("\n" + text, f"transition,age,{columns},events"))


def test_bad_stocks_are_refused():
    moves = events("\ndeath_divorced,33,2,14")
    with pytest.raises(InputError, match="need the stocks of 31 December 1976 and 1977"):
        rates_from_counts(DIVORCED[2:], moves)
    with pytest.raises(InputError, match="count twice"):
        rates_from_counts([DIVORCED, DIVORCED], moves)
    with pytest.raises(InputError, match="mother's age"):
        rates_from_counts(DIVORCED, moves.assign(transition="birth", sex="male"))
