import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.states.reading import read_batches, read_table
from nuptia.tables.errors import InputError
from nuptia.tables.formats import delimited, parquet
from tests.tables.samples import HISTORIES


def spells(*starts):
    return "id;sex;start;end\n" + "".join(
        f"{at};male;{start};\n" for at, start in enumerate(starts)
    )


def decimal_year(date):
    days = dt.date(date.year, 12, 31).timetuple().tm_yday
    return date.year + (date.timetuple().tm_yday - 1) / days


@given(
    st.dates(dt.date(1800, 1, 1), dt.date(2100, 1, 1)),
    st.sampled_from(
        ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]
    ),
)
def test_dates_in_any_spelling_follow_the_calendar(read, date, spelling):
    dates = [date, dt.date(2000, 12, 31)]
    table = read(spells(*(each.strftime(spelling) for each in dates)), HISTORIES)
    assert list(table.frame["start"]) == pytest.approx(list(map(decimal_year, dates)), abs=1e-12)


def test_day_and_month_that_could_be_swapped_are_refused_until_told(read, refusal):
    text = spells("01/02/2001", "03/04/2001")
    assert 'dates = "day_first"' in refusal(text, HISTORIES)
    assert read(text, HISTORIES, dates="day_first").frame["start"].iloc[0] == 2001 + 31 / 365
    assert read(text, HISTORIES, dates="month_first").frame["start"].iloc[0] == 2001 + 1 / 365


@pytest.mark.parametrize(
    ("start", "remedy"),
    [
        ("01/31/2001", "day first"),
        ("2001-02-30", "year in full"),
        ("31/01/01", "year in full"),
        ("25.5", "decimal year"),
        ("36892", 'dates = "spreadsheet"'),
        ("", "Fill it in"),
    ],
)
def test_what_is_no_time_is_refused(refusal, start, remedy):
    message = refusal(spells("31/01/2001", start), HISTORIES)
    assert "row 3" in message and remedy in message


def test_decimal_years_and_spreadsheet_days(read):
    assert list(read(spells("1977,25", "1978-01-01"), HISTORIES).frame["start"]) == [1977.25, 1978]
    assert list(read(spells(36892), HISTORIES, dates="spreadsheet").frame["start"]) == [2001]


@pytest.mark.parametrize("writer", ["to_parquet", "to_stata", "to_excel"])
def test_typed_dates(read, writer):
    times = pd.to_datetime(["2000-03-01", None])
    frame = pd.DataFrame({"id": [1, 2], "sex": "male", "start": times[0], "end": times})
    getattr(frame.rename(columns={"end": "stop"}), writer)(saved := io.BytesIO())
    got = read(saved.getvalue(), HISTORIES, columns={"stop": "end"}).frame
    np.testing.assert_array_equal(got["end"], [2000 + 60 / 366, np.nan])
    assert got["id"].dtype.kind == "i"


def test_ids_keep_their_leading_zeros(read):
    text = "id,sex,start,end\n007,male,2000,\n7,male,2000,\n"
    assert list(read(text, HISTORIES).frame["id"]) == ["007", "7"]


@pytest.fixture(params=["csv", "parquet"])
def many(request, tmp_path, monkeypatch):
    """Spells in a file that is read in many pieces, and the line of its first one."""
    monkeypatch.setattr(delimited, "PIECE", 20_000)
    monkeypatch.setattr(parquet, "_PIECE_ROWS", 700)
    at = np.arange(6000)
    sex = pd.Categorical.from_codes((at > 5000).astype(int), ["male", "female"])
    frame = pd.DataFrame({"id": at // 2, "sex": sex, "start": 1900 + at / 64, "end": np.nan})
    path = tmp_path / f"spells.{request.param}"
    getattr(frame, f"to_{request.param}")(path, index=False)
    return path, frame, 2 if request.param == "csv" else 1


def test_batches_are_the_whole_table_in_order(many):
    path, frame, first = many
    batches = [batch.frame for batch in read_batches(path, HISTORIES, 2500)]
    assert list(map(len, batches)) == [2500, 2500, 1000]
    whole = pd.concat(batches)
    pd.testing.assert_frame_equal(whole, read_table(path, HISTORIES).frame)
    assert list(whole.index) == list(range(first, first + 6000))
    assert whole["id"].dtype == np.int64
    assert whole.to_numpy()[:, :3].tolist() == frame.to_numpy()[:, :3].tolist()


def test_select_looks_through_every_batch(many):
    women = read_batches({"file": many[0], "select": {"sex": "female"}}, HISTORIES)
    assert sum(len(batch.frame) for batch in women) == 999
    with pytest.raises(InputError, match="no row that is selected has 'x'"):
        list(read_batches({"file": many[0], "select": {"sex": "x"}}, HISTORIES))


def test_early_batches_come_before_a_late_fault_which_names_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 20_000)
    path = tmp_path / "spells.csv"
    row = "1,male,2000.5,,\n"
    path.write_text(
        f'id,sex,start,end,x\n{row * 6000}\n2,male,2001,,"a\nb"\n{row * 3000}3,mael,2000,,'
    )
    batches = read_batches(path, HISTORIES, 1000)
    assert len(next(batches).frame) == 1000
    with pytest.raises(InputError, match="row 9005: sex is 'mael'"):
        list(batches)
