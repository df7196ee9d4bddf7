from itertools import combinations

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nuptia.states.reading import read_table
from nuptia.tables.errors import InputError
from tests.tables.samples import BY_AGE, CELLS, POPULATION, RATES, TIDY, cells

KEYS = ["sex", "age", "status"]
MARGINS = [list(over) for count in (1, 2, 3) for over in combinations(KEYS, count)]
TIMED = "sex,age,status,duration,persons\n"


@settings(max_examples=20)
@given(st.sets(st.integers(0, 6), min_size=1), st.booleans(), st.randoms(use_true_random=False))
def test_any_set_of_margins_is_checked_and_left_out(chosen, subtotal, random):
    parts = [TIDY.assign(**dict.fromkeys(MARGINS[at], "Total")) for at in sorted(chosen)]
    parts += [TIDY[TIDY["age"] != "15-19"].assign(age="20+")] * subtotal
    totals = pd.concat(
        [part.groupby(KEYS, as_index=False).sum() for part in parts], ignore_index=True
    )
    frame = pd.concat([TIDY, totals]).sample(frac=1, random_state=random.randrange(99))
    assert cells(read_table(frame, POPULATION)) == CELLS
    totals.loc[random.randrange(len(totals)), "persons"] += 100
    spoilt = pd.concat([TIDY, totals])
    with pytest.raises(InputError, match=r"parts add up|no subtotal"):
        read_table(spoilt, POPULATION)
    assert cells(read_table({"file": spoilt, "totals": "drop"}, POPULATION)) == CELLS


def test_a_last_row_with_blanks_is_the_grand_total(read, refusal):
    text = TIMED + "male,0,single,,10\nmale,30,married,0-4,20\nTotal,,,,"
    assert read(text + "30").frame["persons"].sum() == 30
    assert "row 4: the total" in refusal(text + "50")


def test_a_total_that_is_out_by_rounding_is_warned_of(read, warned):
    assert cells(read("age,persons\n0,100\n1,200\nAll ages,301", BY_AGE)) == {"0": 100, "1": 200}
    assert "up to 1," in warned[0]


def test_totals_without_parts(read, refusal):
    text = TIMED + "male,0,Total,Total,10\nmale,30,married,Total,20\n"
    assert cells(read(text)) == {
        ("male", "0", "never_married"): 10,
        ("male", "30", "married"): 20,
    }
    assert "parts of that total are not there" in refusal(text.replace(",0,", ",20,"))
    assert "parts of that total are not there" in refusal(text.replace("male,30", "Total,30"))


def test_ever_married_is_a_subtotal_and_a_remainder_can_be_named(read):
    text = "age,single,ever married,married,widowed,total\n30,5,7,4,3,12\n"
    assert list(cells(read(text, sex="male")).values()) == [5, 4, 3]
    table = read("age,total,single\n30,12,5\n", sex="male", remainder="married")
    assert cells(table) == {("male", "30", "married"): 7, ("male", "30", "never_married"): 5}


@pytest.mark.parametrize(
    "rows",
    [
        "male,20-24,married,,5\nmale,22-26,married,,5",
        "male,20-24,married,,5\nmale,22,married,,5",
        "male,20-24,married,0-4,5\nmale,22,married,3-9,5",
        "male,20,married,,5\nMen,20 years,Gift,,5",
    ],
)
def test_overlapping_cells_name_both_rows(refusal, rows):
    message = refusal(TIMED + rows)
    assert "row 2" in message and "row 3" in message and "overlaps" in message


def test_a_wide_group_is_the_cell_where_its_parts_are_all_missing(read):
    text = "age,persons\n80-84,10\n85-89,:\n90+,:\n85+,20\n80+,30\n"
    assert cells(read(text, BY_AGE)) == {"80-84": 10, "85+": 20}


def test_an_unknown_duration_stands_beside_known_ones(read):
    rows = "male,20-24,married,0,1\nmale,20,married,1+,2\nmale,20-24,married,Unknown,4\n"
    assert [(key[3], n) for key, n in cells(read(TIMED + rows)).items()] == [
        ("0", 1),
        ("1+", 2),
        ("", 4),
    ]


def test_unknown_age_and_status_are_spread_in_proportion(read, warned):
    rows = (
        "male,20,single,,30\nmale,20,married,2,10\nmale,30,married,5,20\nfemale,20,single,,9\n"
        "male,20,Not stated,,8\nmale,Unknown,single,,3\n"
    )
    assert list(read(TIMED + rows).frame["persons"]) == [39, 12, 20, 9]
    assert "11 persons of unknown age or status" in warned[0]


def test_unknown_with_nothing_to_spread_over_is_refused(refusal):
    assert "cannot be spread" in refusal(TIMED + "male,20,single,,3\nfemale,unknown,single,,1\n")


def test_a_left_over_dimension_lists_its_values_and_both_remedies(read, refusal):
    text = "row,Area,age,persons,share\n1,Total,0,3,1.0\n2,Urban,0,1,0.3\n3,Rural,0,2,0.7\n"
    message = refusal(text, BY_AGE)
    assert "'Area' is left over, with 3 values: 'Total', 'Urban', 'Rural'" in message
    assert 'select = { Area = "Total" }' in message and 'sum_over = ["Area"]' in message
    assert "share" not in message and "'row'" not in message
    assert cells(read(text, BY_AGE, sum_over="area")) == {"0": 3}
    assert cells(read(text, BY_AGE, select={"area": "rural"})) == {"0": 2}
    assert "parts add up to 3" in refusal(text.replace("0,3,", "0,9,"), BY_AGE, sum_over="area")


def test_quarters_are_never_added_up_unasked(read, refusal):
    text = "Tid,sex,age,status,n\n2021K1,m,0,single,5\n2021K2,m,0,single,6\n"
    assert 'select = { Tid = "2021K2" }' in refusal(text)
    assert cells(read(text, select={"year": "2021K2"})) == {(2021, "male", "0", "never_married"): 6}


def test_a_country_and_counties_among_their_municipalities_are_not_counted_twice(read, warned):
    sizes = {"00 Land": 1500, "01 East": 700, "0101 A": 300, "0102 B": 400, "02 Isle": 250}
    sizes |= {"0201 C": 250, "03 West": 550, "0301 D": 120, "0302 E": 430}
    text = "region,0,1,2\n" + "".join(f"{name},{n},{2 * n},{n}\n" for name, n in sizes.items())
    assert cells(read(text, BY_AGE, sum_over="region")) == {"0": 1500, "1": 3000, "2": 1500}
    assert "'00 Land', '01 East', '02 Isle', '03 West'" in warned[0]


def test_regions_that_are_alike_are_all_counted(read):
    text = "region,age,persons\nA,0,500\nB,0,500\nC,0,500\n"
    assert cells(read(text, BY_AGE, sum_over="region")) == {"0": 1500}


def test_total_rates_are_dropped_only_beside_their_parts(read, refusal):
    text = (
        "sex,transition,age,rate\nmale,death,0,0.1\nBoth sexes,death,0,0.3\nmale,death,Total,0.2\n"
        "Total,divorce,20,0.4\n,death,0,0.5\n"
    )
    expected = {("male", "death", "0"): 0.1, ("", "divorce", "20"): 0.4, ("", "death", "0"): 0.5}
    assert cells(read(text, RATES)) == expected
    assert "do not add up" in refusal(text, RATES, sum_over="sex")
