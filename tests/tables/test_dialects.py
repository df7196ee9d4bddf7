"""The conventions of SDMX-CSV, Eurostat and other offices. All figures are made up."""

import io
import random

import pandas as pd
import pytest

from nuptia.states.converting import convert
from nuptia.states.reading import read_table
from tests.tables.samples import BY_AGE, RATES, cells

SDMX = "STRUCTURE,STRUCTURE_ID,ACTION,SEX,AGE,OBS_VALUE,OBS_STATUS\n"


def sdmx(*rows):
    return SDMX + "".join(f"dataflow,A:B(1.0),{row}\n" for row in rows)


def figures(frame, *keys):
    return frame.set_index(list(keys)).iloc[:, -1].to_dict()


@pytest.fixture
def converted(tmp_path):
    def run(text, name="a.csv", table=None, **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return convert({"file": tmp_path / name, **options}, table=table)

    return run


@pytest.mark.parametrize("seed", range(12))
def test_sdmx_actions_leave_what_a_database_would_hold(converted, seed):
    rng, held, rows = random.Random(seed), {}, []
    for number in range(1, 25):
        action, sex, age = rng.choice("MMRAD"), rng.choice("MF"), rng.choice("123")
        if action == "D":
            sex, age = (rng.choice([code, code, ""]) for code in (sex, age))
            value, flag = rng.choice([("", ""), ("-", ""), ("", "-")])
            if not flag:
                held = {k: v for k, v in held.items() if k != (sex or k[0], age or k[1])}
        else:
            value, flag = rng.choice([number, number, ""]), "E"
            if value or action == "R":
                held[sex, age] = value
        rows.append(f"{action},{sex},{age},{value},{flag}")
    frame = converted(sdmx(*rows, "R,F,9,99,")).dropna()
    sexes = {"M": "male", "F": "female"}
    expected = {(sexes[sex], age): value for (sex, age), value in held.items() if value}
    assert figures(frame, "sex", "age") == expected | {("female", "9"): 99}


def test_an_sdmx_deletion_reaches_back_through_a_large_file(converted):
    rows = [f"I,F,{at % 100},1,,{at // 100}" for at in range(1000)]
    text = sdmx(*rows, "D,F,,,,0").replace("OBS_STATUS", "OBS_STATUS,X")
    assert converted(text)["value"].sum() == 900


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["I,F,1,5,", "I,F,1,6,"], "overlaps row 2"),
        (["X,F,1,5,"], "row 2: ACTION is 'X'"),
        (["I,F,1,5,\ndataflow;A;I;F;2;6;"], "row 3: it has another delimiter"),
    ],
)
def test_sdmx_rows_that_say_nothing_clear_are_refused(refusal, rows, cause):
    assert cause in refusal(sdmx(*rows), BY_AGE)


MULTIPLIED = {
    "sdmx": "DATAFLOW,AGE,OBS_VALUE,UNIT_MULT\nA,Y0,1.5,3\nA,Y1,200,0\n",
    "sdmx with names": "DATAFLOW,AGE: Age,OBS_VALUE,UNIT_MULT: Multiplier\n"
    "A,Y0: 0,1.5,3: Thousands\nA,Y1: 1,2,2: Hundreds\n",
    "sdmx with names only": "DATAFLOW,AGE,OBS_VALUE,UNIT_MULT\nA,0,1.5,Thousands\nA,1,200,Units\n",
    "sdmx with no preamble": "AGE,OBS_VALUE,UNIT_MULT\nY0,1.5,3.0\nY1,200,\n",
    "sdmx with a partial key": "STRUCTURE,STRUCTURE_ID,AGE,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
    "dataflow,A,~,,,3\ndataflow,A,Y0,2020,1.5,\ndataflow,A,Y1,2020,0.2,\n",
    "sdmx with a unit": "DATAFLOW,unit,age,OBS_VALUE\nA,THS_PER,Y0,1.5\nA,THS_PER,Y1,0.2\n",
    "eurostat": "unit,age,geo\\time\t2020 \nTHS,Y0,NO\t1.5 p\nTHS,Y1,NO\t0.2 \n",
    "canada": "REF_DATE,Age,UOM,SCALAR_FACTOR,VECTOR,VALUE\n"
    "2020,0,Persons,thousands,v1,1.5\n2020,1,Persons,units ,v2,200\n",
    "genesis": "statistics_code;age;value;value_unit\n1;0;1,5;1000\n1;1;200;Anzahl\n",
    "genesis before 2024": "Statistik_Code;age;BEV__Bevoelkerung__1000\n1;0;1,5\n1;1;0,2\n",
    "dotstat": "A,Age,PowerCode Code,PowerCode,Value,Flag Codes,Flags\n"
    "Y0,0,3,Thousands,1.5,,\nY1,1,0,Units,200,e,Estimate\n",
    "pxstat": "STATISTIC,Label,TLIST(A1),Year,C1,Age,UNIT,VALUE\n"
    "A,Population,2020,2020,a,0,Thousand,1.5\nA,Population,2020,2020,b,1,Thousand,0.2\n",
}


def retitled(text, change):
    header, newline, rest = text.partition("\n")
    return change(header) + newline + rest


@pytest.mark.parametrize("change", [str, str.lower, str.upper])
@pytest.mark.parametrize("name", MULTIPLIED)
def test_a_declared_multiplier_is_applied(read, warned, name, change):
    assert cells(read(retitled(MULTIPLIED[name], change), BY_AGE)) == pytest.approx(
        {"0": 1500, "1": 200}
    )
    assert not warned


def test_the_unit_option_takes_the_multipliers_place(read):
    assert cells(read(MULTIPLIED["sdmx with a unit"], BY_AGE, unit=10)) == {"0": 15, "1": 2}


def test_a_dialect_is_known_in_a_dataframe_too():
    frame = pd.read_csv(io.StringIO(MULTIPLIED["sdmx"]))
    assert cells(read_table(frame, BY_AGE)) == {"0": 1500, "1": 200}


def test_a_multiplier_that_is_no_power_of_ten_is_refused(refusal):
    assert "multiplier of its figures is '1000'" in refusal(
        "DATAFLOW,AGE,OBS_VALUE,UNIT_MULT\nA,Y0,1,1000\n", BY_AGE
    )


def test_rows_of_two_dataflows_are_not_one_table(read, refusal):
    text = "DATAFLOW,AGE,OBS_VALUE\nBIRTHS,Y0,1\nDEATHS,Y0,2\n"
    assert "dataflow" in refusal(text, BY_AGE)
    assert cells(read(text, BY_AGE, select={"dataflow": "DEATHS"})) == {"0": 2}


def test_flags_are_reported_with_their_meanings(read):
    notes = read("age,geo\\time\t2020 \nY0,NO\t1 b\nY1,NO\t2 b\nY2,NO\t3 \n", BY_AGE).notes
    assert "Some cells are flagged: 2 with 'b' for 'break in the series'." in notes


STOCKS = {
    "eurostat tsv": "freq,unit,sex,age,marsta,geo\\TIME_PERIOD\t2021 \nA,NR,F,Y30,MAR,NO\t5 \n",
    "eurostat sdmx": "DATAFLOW,sex,age,TIME_PERIOD,OBS_VALUE\nESTAT:DEMO_PJAN(1.0),F,Y30,2021,5\n",
    "hmd": "Land, Population size\tLast modified: 01 Aug 2024\n\n Year Age Female\n 2021 30 5.00\n",
    "denmark": "TID;ALDER;KØN;INDHOLD\n2021K1;30 år;Kvinder;5\n",
    "belgium": "CD_YEAR|CD_SEX|CD_CIV_STS|TX_CIV_STS_FR|CD_AGE|MS_POPULATION\n2021|F|2|Marié|30|5",
}


@pytest.mark.parametrize("name", STOCKS)
def test_stocks_of_1_january_are_those_of_the_year_before(converted, name):
    frame = converted(retitled(STOCKS[name], str.title), table="population", status="married")
    assert figures(frame, "year", "sex", "age") == {(2020, "female", "30"): 5}


def test_eurostats_census_is_not_taken_for_1_january(converted):
    frame = converted(STOCKS["eurostat tsv"], "estat_cens_21m.tsv", table="population")
    assert list(frame["year"]) == [2021]


@pytest.mark.parametrize(
    ("title", "basis"),
    [
        ("Death rates (period 1x1)", "event"),
        ("Period fertility rates (Lexis squares, age in completed years (ACY))", "event"),
        ("Cohort fertility rates (age reached during the year (ARDY))", "end_of_year"),
    ],
)
def test_the_human_databases_say_which_age_they_use(read, title, basis):
    text = f"Land, {title}\nLast modified: 19/04/2023\nYear Age ASFR\n2020 30 0.1\n"
    assert read(text, RATES, transition="birth").options.age_basis == basis


def test_years_of_birth_do_not_pass_for_calendar_years(read, warned):
    text = "Land, Death rates (cohort 1x1)\tLast modified: 2024\n\nYear Age Female\n1900 30 0.1\n"
    read(text, RATES, transition="death")
    assert "years of birth" in warned[0]


@pytest.mark.parametrize(("code", "basis"), [("COMPLET", "event"), ("REACH", "end_of_year")])
def test_eurostats_definition_of_age_follows_the_selection(read, code, basis):
    text = "agedef,age,geo\\time\t2020 \nCOMPLET,Y30,NO\t0.1 \nREACH,Y30,NO\t0.11 \n"
    table = read(text, RATES, transition="birth", select={"agedef": code})
    assert table.options.age_basis == basis


def test_eurostats_probability_of_dying_is_a_probability(converted):
    text = "indic_de,age,geo\\time\t2020 \nPROBDEATH,Y90,NO\t0.2 \nLIFEXP,Y90,NO\t4.1 \n"
    frame = converted(text, table="rates", transition="death", select={"indic_de": "PROBDEATH"})
    assert frame["rate"].item() == pytest.approx(0.2231436)


BY_SEX = {("male", "98"): 1001, ("male", "99+"): 2, ("female", "98"): 3, ("female", "99+"): 4}
PAIRED = [("-", "Both sexes", 1004, 6), ("1", "Male", 1001, 2), ("2", "Female", 3, 4)]
LAYOUTS = {
    "canada as displayed": '"Estimates by age and gender 1 2"\n"Table: 17-10-0000-01"\n""\n\n'
    '"Geography","Canada",\n"Gender 2","Men+","Women+"\n"Age group 3","2020","2020"\n,"Persons",\n'
    '"All ages","1,003","7"\n"98 years","1,001","3"\n"99 years and older","2","4"\n,"Years",\n'
    '"Median age","98.1","99.2"\n\n\nFootnotes:\n1,"A note."\n2,"Another."\n\n"How to cite: so"\n',
    "pxstat": "STATISTIC,Statistic Label,TLIST(A1),CensusYear,C1,Sex,C2,Age Group,UNIT,VALUE\n"
    + "".join(
        f"A,Population,2020,2020,{code},{sex},{age[:2]}5,{age},Number,{persons}\n"
        for code, sex, *both in PAIRED
        for age, persons in zip(["98 years", "99 years and over"], both, strict=True)
    ),
    "dotstat": "SEXISTAT1,Sesso,ETA1,Età,TIME,Seleziona periodo,Value,Flag Codes,Flags\n"
    + "".join(
        f"{code},{sex.replace('Both sexes', 'totale')},Y{age[:2]},{age},2020,2020,{persons},,\n"
        for code, sex, *both in PAIRED
        for age, persons in zip(["98 anni", "99 anni e più"], both, strict=True)
    ),
    "japan": "cat01_code,男女,cat02_code,年齢,time_code,時間軸,unit,value,annotation\n"
    + "".join(
        f"{code},{sex},{age[:2]}0,{age},2020000000,2020年,人,{persons},\n"
        for (code, _, *both), sex in zip(PAIRED, ["総数", "男", "女"], strict=True)
        for age, persons in zip(["98歳", "99歳以上"], both, strict=True)
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_codes_and_names_are_one_dimension(converted, warned, name):
    frame = converted(LAYOUTS[name])
    assert len(frame) == 4 and figures(frame, "sex", "age") == BY_SEX
    assert set(frame["year"]) == {2020} and not warned


def test_canadas_thousands_marks_stay_such_when_it_is_saved_with_tabs(converted):
    text = LAYOUTS["canada as displayed"].replace('",', '"\t').replace("\n,", "\n\t")
    assert figures(converted(text), "sex", "age") == BY_SEX


def test_istats_ages_100_and_999(converted):
    text = "Età;Celibi;Totale maschi;Nubili;Totale femmine\n99;1;1;2;2\n100;3;3;4;4\n999;4;4;6;6\n"
    assert figures(converted(text, select={"sex": "male"}), "age") == {"99": 1, "100+": 3}


def test_sdmx_is_known_with_its_columns_in_any_order(converted):
    lines = [",".join(line.split(",")[::-1]) for line in STOCKS["eurostat sdmx"].splitlines()]
    assert list(converted("\n".join(lines), table="population", status="married")["year"]) == [2020]
