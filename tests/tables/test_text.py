import csv
import gzip
import hashlib
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.states.reading import Column, Schema, read_table, read_text
from nuptia.tables.errors import InputError
from tests.tables.samples import BY_AGE, CELLS, POPULATION, RATES, TIDY, cells

CLEAN = TIDY.to_csv(index=False, lineterminator="\n")
NORWEGIAN = "Kjønn;Alder;Sivilstand;Personer\nKvinner;30 år;Gift;7\n"


@given(
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    above=st.sampled_from(
        [[], [["Population by region, sex, age, status, year"], []], [["Rows", "12"]]]
    ),
    below=st.sampled_from(
        [[], [[], ["Source: Office", "table 7"]], [["1) Provisional"]], [[""] * 4]]
    ),
    order=st.permutations(list(TIDY)),
    spell=st.sampled_from([str, str.upper, " {} ".format]),
    comma=st.booleans(),
    packed=st.booleans(),
)
def test_a_table_saved_in_any_way_reads_the_same(
    read, delimiter, quoting, end, encoding, above, below, order, spell, comma, packed
):
    rows = [order, *TIDY[order].astype(str).to_numpy().tolist()]
    rows = [[spell(cell.replace(".", "," if comma else ".")) for cell in row] for row in rows]
    writer = csv.writer(
        text := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator=end
    )
    writer.writerows([*above, *rows, *below])
    content = text.getvalue().encode(encoding)
    table = read(gzip.compress(content) if packed else content)
    assert cells(table) == CELLS
    assert table.frame.index[0] == len(above) + 2


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n,years,,-\n", 1),
        "Population by sex, age, status\n" + CLEAN,
        "Who,,,What\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("female,15-19,n", "\nsex,age,status,persons\nfemale,15-19,n"),
    ],
)
def test_other_habits(read, text):
    assert cells(read(text)) == CELLS


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850", "utf-16", "utf-8-sig"])
def test_code_pages_are_told_by_their_words(read, tmp_path, warned, encoding):
    assert cells(read(NORWEGIAN.encode(encoding))) == {("female", "30", "married"): 7}
    (tmp_path / "a.toml").write_bytes('# Kjønn, år\r\nfile = "a"\r\n'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == '# Kjønn, år\nfile = "a"\n'
    assert not warned


def test_a_guessed_code_page_is_warned_of_and_can_be_named(read, refusal, warned):
    regions = Schema("regions", (Column("region", "text"), Column("persons", "count")))
    content = "region,persons\nŁódź,1\n".encode("cp1250")
    assert cells(read(content, regions, encoding="cp1250")) == {"Łódź": 1}
    read(content, regions)
    assert "line 2" in warned[0] and "encoding =" in warned[0]
    assert "is unknown" in refusal(content, regions, encoding="hex")
    assert "row 3" in refusal("region,persons\nŁódź,1\n".encode() + b"Troms\xf8 by,2\n", regions)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("age,persons\n", "no rows"),
        ("age,persons\n1,2\n2,1,234\n", "row 3: it has 3 fields"),
        ('age,persons\n1,2\n2,"3\n3,4\n', "row 3: a quotation mark"),
        ('age,persons,note\n1,2,"a\n2,3,b\n3,4,"c\n', "row 2: a quotation mark"),
        ("age,persons\n1,2\n2\n3,4\n", "row 3: persons is blank"),
        ("age,persons\n1,2\n,3\n3,4\n", "row 3: age is blank"),
        ("age,persons,Age\n1,2,3\n", "could each be 'age'"),
        ("1,2\n3,4\n", "no header"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip file is damaged"),
        (b"%PDF-1.4", "not a table"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"<stata_dta> and no more", "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content, BY_AGE)


def test_a_missing_file_a_folder_and_a_misspelt_option(tmp_path):
    for source, cause in [
        (tmp_path / "none.csv", "Check the path"),
        (tmp_path, "a folder"),
        ({"file": "a.csv", "sum_ovr": []}, "Did you mean 'sum_over'"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_table(source, POPULATION)


def test_header_and_last_row_mark_out_one_of_two_tables(read):
    text = "age,persons\n1,2\n\nage,persons\n1,5\n2,6\n\nage,persons,x\n1,7,8\n"
    assert cells(read(text, BY_AGE, header=4, last_row=6)) == {"1": 5, "2": 6}


def test_the_digest_is_that_of_the_file(read):
    assert read(CLEAN).sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()
    assert read_table(TIDY, POPULATION).sha256 != read_table(TIDY[1:], POPULATION).sha256


def test_human_mortality_database_text(read):
    text = (
        "Atlantis, Death rates (period 1x1), \tLast modified: 01 Aug 2024;  Protocol: v6\n\n"
        "  Year   Age   Female   Male   Total\n"
        "  1976     0    0.5     0.5    0.5\n"
        "  1977     0    0.010   0.012  0.011\n"
        "  1977     1+   1.250   .      1.250\n"
    )
    frame = read(text, RATES, transition="death", select={"year": 1977}).frame
    assert list(frame["rate"].fillna(-1)) == [0.010, 0.012, 1.25, -1]
    assert list(frame["sex"]) == ["female", "male"] * 2
    assert list(frame.index) == [5, 5, 6, 6]


def test_a_year_of_territorial_change_has_to_be_chosen(read, refusal):
    text = "Year Age Female Male Total\n1959- 0 1 2 3\n1959+ 0 2 3 5\n"
    assert "'1959-', '1959+'" in refusal(text, status="single")
    assert read(text, status="single", select={"year": "1959+"}).frame["persons"].sum() == 5


def test_eurostat_tsv(read):
    text = (
        "freq,marsta,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \n"
        "A,SIN,F,Y_LT1,NO\t: \t10 bp\nA,SIN,F,Y1,NO\t: z\t20 \nA,SIN,F,Y_OPEN,NO\t1 \t30 e\n"
        "A,SIN,F,TOTAL,NO\t: \t60 \nA,SIN,F,Y1,SE\t: \t99 \n"
    )
    assert cells(read(text, select={"geo": "NO", "time": 2020})) == {
        (2019, "female", age, "never_married"): n for age, n in (("0", 10), ("1", 20), ("2+", 30))
    }


@pytest.mark.parametrize(
    "text",
    [
        "DATAFLOW,LAST UPDATE,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "E:P(1.0),01/02/24 11:00:00,Y20-24,NO,2020,1.234,p\nE:P(1.0),,Y20-24,SE,2020,9,\n",
        "STRUCTURE,STRUCTURE_ID,ACTION,AGE: Age,REF_AREA: Area,OBS_VALUE: Value\n"
        "dataflow,E:P,I,Y20T24: 20 to 24,NO: Norway,1.234\ndataflow,E:P,D,Y30: 30,NO: Norway,5\n",
        "STRUCTURE[;],STRUCTURE_ID,ACTION,OBS_VALUE,OBS_STATUS,geo,age\n"
        "dataflow,E:P,I,1.234,A,NO,Y20-24\n",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,age,Age class,geo,Entity,OBS_VALUE,Observation\n"
        "dataflow,E:P,P,Y20-24,From 20 to 24 years,NO,Norway,1.234,\n",
    ],
)
def test_sdmx_csv_with_codes_and_with_names(read, text):
    assert cells(read(text, BY_AGE, select={"region": "NO"})) == {"20-24": 1.234}
