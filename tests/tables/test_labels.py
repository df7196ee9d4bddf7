import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.states.reading import SUBJECT, Column, Schema
from nuptia.tables.text.labels import read_span
from nuptia.tables.text.spans import OPEN, parse_span, span_label
from nuptia.tables.text.vocabulary import fold, meanings, section
from tests.tables.samples import BY_AGE, RATES, cells

HEAD = "sex,age,status,persons\n"


@pytest.mark.parametrize(
    ("span", "labels"),
    [
        ((20, 24), "20 - 24 years|Y20-24|Y20T24|20–24 år|De 20 a 24 años|20 bis unter 25 Jahre"),
        ((20, 24), "[20,25)|(19, 24]|aged 20 to 24|20 à 24 ans|20-24 let - nevesta|20-24¹"),
        ((85, OPEN), "85+|85 +|Y_GE85|85-|85 år eller eldre|85 y más|85 ans ou plus|over 84|>=85"),
        ((0, 14), "under 15|<15|Y_LT15|Menos de 15|moins de 15 ans|-14|14 and under|unter 15"),
        ((10, 10), "10|10.0|10 år|Y10|De 10|10 years|１０"),
        (None, "|-|24-20|1977|10.5|6 months|05-Sep|under 0|10/14|total|20-24-30|#|from 20"),
    ],
)
def test_age_labels_as_offices_write_them(span, labels):
    assert {label: read_span(label, SUBJECT) for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), span
    )


@given(st.integers(0, 120), st.integers(0, 30), st.sampled_from(["", " years", " år", " ans"]))
def test_a_written_span_reads_back(first, width, unit):
    for span in ((first, first + width), (first, OPEN)):
        assert parse_span(span_label(*span) + unit) == span


@pytest.mark.parametrize("name", ["column", "sex", "label", "month"])
def test_no_word_has_two_meanings(name):
    for key, words in section(name, SUBJECT).items():
        others = {fold(word) for word in words if meanings(name, SUBJECT)[fold(word)] != key}
        assert others <= {"divorce", "divorces"}  # as divorcé folds, which the next test covers


def test_divorce_is_a_status_or_a_transition_as_the_column_is(read):
    assert cells(read(HEAD + "male,30,Divorcé(e),1")) == {("male", "30", "divorced"): 1}
    assert cells(read("transition,age,rate\nDivorces,30,1", RATES)) == {("divorce", "30"): 1}


@pytest.mark.parametrize(
    "row",
    [
        "Kjønn;Alder;Sivilstand;Personer\nKvinner;30 år;Enke/enkemann",
        "kön;ålder;civilstånd;Folkmängd\nkvinnor;30 år;änkor/änklingar",
        "KØN;ALDER;CIVILSTAND;INDHOLD\nKvinder;30 år;Enke/enkemand",
        "Geschlecht;Alter;Familienstand;Anzahl\nweiblich;30-Jährige;verwitwet",
        "Sexe;Âge;État matrimonial;Effectif\nFemmes;30 ans;Veuf(ve)",
        "Sexo;Edad;Estado civil;Total\nMujeres;30 años;Viudos/as",
        " SEX ; Age ;Marital_Status;OBS_VALUE\n2 Women; Y30 ;WID",
        "Sukupuoli;Ikä;Siviilisääty;Väestö\nFemales;30 years;Widowed",
    ],
)
def test_columns_and_labels_in_each_language(read, row):
    table = read(row.replace("30-Jährige", "30 Jahre") + ";7")
    assert cells(table) == {("female", "30", "widowed"): 7}


def test_the_separated_count_as_married_unless_they_are_a_status(read):
    text = HEAD + "male,30,Married,10\nmale,30,Separert,2\n"
    assert cells(read(text)) == {("male", "30", "married"): 12}
    assert cells(read(text, labels={"Separert": "divorced"}))["male", "30", "divorced"] == 2
    status = Column("status", "label", labels=("married", "separated"))
    own = Schema("own", (status, Column("persons", "count")))
    assert cells(read(text, own)) == {"married": 10, "separated": 2}


def test_sex_coded_1_and_2_needs_labels_which_leave_ages_alone(read, refusal):
    text = HEAD + "1,1,single,5\n2,2,single,6\n"
    assert 'labels = { 1 = "...", 2 = "..." }' in refusal(text)
    assert cells(read(text, labels={1: "female", 2: "male"})) == {
        ("female", "1", "never_married"): 5,
        ("male", "2", "never_married"): 6,
    }


def test_labels_for_one_column_and_two_labels_for_one_status(read):
    labels = {"sex": {"1": "male"}, "status": {"1": "married", "2": "married"}}
    table = read(HEAD + "1,30,1,5\n1,30,2,6\n", labels=labels)
    assert cells(table) == {("male", "30", "married"): 11}


def test_m_is_mujer_beside_hombre_and_doubtful_beside_v(read, refusal):
    assert list(read(HEAD + "H,1,single,5\nM,1,single,6\n").frame["sex"]) == ["male", "female"]
    assert "which is which" in refusal(HEAD + "V,1,single,5\nM,1,single,6\n")


@pytest.mark.parametrize("label", ["Oct-14", "05-Sep", "14.okt", "2024-10-14", "10/14", "41913"])
def test_an_age_group_turned_into_a_date_is_refused(read, refusal, label):
    text = f"age,persons\n0-4,1\n{label},2\n"
    message = refusal(text, BY_AGE)
    assert "row 3" in message and "into a date" in message
    assert cells(read(text, BY_AGE, labels={label: "10-14"})) == {"0-4": 1, "10-14": 2}


def test_ages_five_apart_are_single_or_groups_as_the_user_says(read, refusal):
    text = "age,persons\n" + "".join(f"{age},1\n" for age in (0, 5, 10, 15, 20, 25))
    assert 'ages = "groups"' in refusal(text, BY_AGE)
    groups = list(cells(read(text, BY_AGE, ages="open_groups")))
    assert groups == ["0-4", "5-9", "10-14", "15-19", "20-24", "25+"]
    assert list(cells(read(text, BY_AGE, ages="groups")))[-1] == "25-29"
    assert list(cells(read(text, BY_AGE, ages="single")))[-1] == "25"


def test_over_85_takes_in_85_only_when_nothing_else_does(read):
    assert list(cells(read("age,persons\n80-84,1\nover 85,1", BY_AGE))) == ["80-84", "85+"]
    assert list(cells(read("age,persons\n81-85,1\nover 85,1", BY_AGE))) == ["81-85", "86+"]


def test_the_open_ends_of_a_fertility_schedule_are_single_ages(read):
    table = read("Age ASFR\n12- 0.001\n13 0.002\n55+ 0.003\n", RATES, transition="birth")
    assert [age for _, age in cells(table)] == ["12", "13", "55"]


def test_months_are_read_only_where_they_are_asked_for(read, refusal):
    monthly = Schema("events", (Column("months", "span"), Column("events", "count")))
    assert cells(read("months,events\n0-5 months,3", monthly)) == {"0-5": 3}
    assert "'0-5 months'" in refusal("age,persons\n0-5 months,3", BY_AGE)


def test_a_misspelt_label_names_its_row_and_the_nearest(refusal):
    message = refusal(HEAD + "male,30,single,1\n\nmale,31,maried,1\n")
    assert "row 4" in message and "Did you mean 'married'?" in message
