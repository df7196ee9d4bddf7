import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.states.reading import Column, Schema
from tests.tables.samples import BY_AGE, RATES


def column(*figures, name="persons"):
    return f"age;{name}\n" + "".join(f"{age};{figure}\n" for age, figure in enumerate(figures))


@given(
    st.lists(st.integers(0, 10**11), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "\u00a0,", "\u202f.", "'."]),
)
def test_any_grouping_and_decimal_mark_reads_back(read, cents, marks):
    written = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    assert list(read(column(*written), BY_AGE).frame["persons"]) == [x / 100 for x in cents]


@pytest.mark.parametrize(
    ("figures", "values"),
    [
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234", "1234.567"], [1.234, 1234.567]),
        (["12,34,567", "1e3", "１２", "+4"], [1234567, 1000, 12, 4]),
    ],
)
def test_other_figures_settle_a_doubtful_one(read, figures, values):
    assert list(read(column(*figures), BY_AGE).frame["persons"]) == values


@pytest.mark.parametrize(
    ("figure", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_a_figure_with_two_readings_is_refused_until_told(read, refusal, figure, point, comma):
    message = refusal(column(12, figure), BY_AGE)
    assert "row 3" in message and 'decimal = ","' in message
    for mark, value in ((".", point), (",", comma)):
        assert read(column(12, figure), BY_AGE, decimal=mark).frame["persons"].iloc[1] == value


def test_rows_that_are_not_selected_still_settle_the_mark(read):
    assert list(read(column("1,234", "0,5"), BY_AGE, select={"age": 0}).frame["persons"]) == [1.234]


@pytest.mark.parametrize("figure", ["1,5", "inf", "1e999", "#DIV/0!", "about 5", "1 2", "-3", "5²"])
def test_what_is_no_count_is_refused(refusal, figure):
    assert "row 3" in refusal(column("2.5", figure), BY_AGE)


@pytest.mark.parametrize("mark", ["..", ":", "-", ".", "", "NA", "nan", "[x]"])
def test_a_missing_mark_is_never_zero_unless_the_user_says_so(read, refusal, mark):
    assert f'zero = ["{mark}"]' in refusal(column(0.5, mark), BY_AGE)
    assert list(read(column(0.5, mark), BY_AGE, zero=[mark]).frame["persons"]) == [0.5, 0]
    rates = read(column(0.5, mark, name="rate"), RATES, transition="death")
    assert math.isnan(rates.frame["rate"].iloc[1])


def test_net_counts_may_be_negative_and_unit_scales_counts(read):
    net = Schema("migration", (Column("age", "span"), Column("persons", "net")))
    assert list(read(column("−1,5", 2), net, unit=1000).frame["persons"]) == [-1500, 2000]


def test_rates_per_thousand_get_a_warning_until_per_is_given(read, warned):
    text = column(0.8, 24.7, 109.7, name="rate")
    assert read(text, RATES, transition="birth", per=1000).frame["rate"].iloc[1] == 0.0247
    read(column(2.4, 2.2, 1.9, 0.7, 6.0, name="rate"), RATES, transition="remarriage")
    assert not warned
    read(text, RATES, transition="birth")
    assert "per = 1000" in warned[0]


def test_a_title_that_may_give_the_scale_gets_a_warning(read, warned):
    read("Deaths per 1,000\n" + column(0.8, name="rate"), RATES, transition="death")
    read("Population in thousands and in per cent\n" + column(39.8), BY_AGE)
    assert "per = 1000" in warned[0] and "unit = 1000" in warned[1]


def test_a_count_is_never_taken_for_a_rate(refusal):
    assert "'rate' is missing" in refusal(column(2, name="deaths"), RATES, transition="death")
