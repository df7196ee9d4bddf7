"""Files as statistical offices publish them, against totals that are published or known."""

import pytest

from nuptia.states.converting import convert
from nuptia.states.reading import read_table
from nuptia.tables.errors import InputError
from tests.tables.samples import COUPLES, POPULATION, RATES

MATRIX = {"row_labels": {"husband_age": "16-75"}, "column_labels": {"wife_age": "16-75"}}
BY_SEX = {"row_labels": {"age": "16-75"}, "column_labels": {"sex": ["male", "female"]}}
IN_1977 = {"select": {"year": 1977}}

TOTALS = [
    ("sweden_BE0101A1_2004_2005.px", {"select": {"year": 2004}}, 9_011_392),
    ("sweden_BE101ACEkeys.px", IN_1977, 8_267_116),
    ("spain_14001_marriages_age_prevstatus.px", {"select": {"sex": "male"}, "zero": ".."}, 162_743),
    ("greenland_BEXSTA.px", {}, 56_609),
    ("galicia_v2.json", {"select": {"year": 2001}, "totals": "drop"}, 2_695_880),
    (
        "eurostat_demo_gind.tsv",
        {"select": {"indic_de": "CNMIGRAT", "geo": "NO", "year": 1977}},
        4953,
    ),
    ("hmd_NOR_Births.txt", IN_1977, 26_172 + 24_705),
    ("hmd_NOR_Deaths_1x1.txt", IN_1977, 39_824),
    ("hmd_NOR_Population.txt", IN_1977, 4_035_112),
    ("hfd_NORasfrRR.txt", IN_1977, pytest.approx(1.754, abs=5e-4)),
    (
        "ssb_05803_marriages_divorces_decennial.csv",
        {"select": {"year": 1982, "event": "divorce"}},
        7165,
    ),
    ("slovenia_marriages_groom_x_bride_age.csv", {"select": {"year": 1994}}, 8314),
    (
        "spain_epa_poblacion_estado_civil.csv",
        {"select": {"year": "2022T2"}},
        pytest.approx(39_833.1, abs=0.4),
    ),
    ("venezuela_MatGEMujGEHom.xls", {"zero": "-"}, 102_077),
    ("us_choo_siow_marr.txt", MATRIX, 1_931_801),
    (
        "demo_nind_sdmx_csv_2_0.csv",
        {"select": {"geo": "Armenia", "year": 2006, "indic_de": "FAGEMAR1"}},
        25.4,
    ),
]


@pytest.mark.parametrize(("name", "options", "total"), TOTALS, ids=[case[0] for case in TOTALS])
def test_converted_files_have_their_published_totals(public, name, options, total):
    assert convert({"file": public / name, **options}).iloc[:, -1].sum() == total


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("denmark_FOLK1A_age_sex.csv", {}, 111 * 2),
        ("scb_deaths_v1.json", {}, 20 * 2 * 28),
        ("rodriguez_cohhnupt.dta", {}, 35 * 2),
        ("rodriguez_turkey90.dat", {"ages": "groups"}, 8),
        ("ons_annualreferencetables2021.xlsx", {"sheet": "4"}, 2021 - 1854),
    ],
)
def test_converted_files_have_a_row_for_each_cell(public, name, options, rows):
    assert len(convert({"file": public / name, **options})) == rows


def test_sweden_2005_summed_over_its_counties(public):
    options = {"select": {"year": 2005}, "sum_over": ["region"]}
    frame = read_table(
        {"file": public / "sweden_BE0101A1_2004_2005.px", **options}, POPULATION
    ).frame
    assert (len(frame), frame["persons"].sum()) == (2 * 101 * 4, 9_047_752)


def test_hmd_rates_for_1977_are_missing_only_from_107(public):
    options = {"file": public / "hmd_NOR_Mx_1x1.txt", "transition": "death", **IN_1977}
    frame = read_table(options, RATES).frame
    assert len(frame) == 2 * 111
    assert frame.loc[frame["rate"].isna(), "age_from"].min() == 107


def test_china_urban_and_rural_add_up_to_the_total(public):
    file = public / "undata_china_census_marital_status.csv"
    whole = read_table({"file": file, "select": {"year": 1990, "Area": "Total"}}, POPULATION)
    parts = read_table({"file": file, "select": {"year": 1990}, "sum_over": "Area"}, POPULATION)
    assert whole.frame.to_numpy().tolist() == parts.frame.to_numpy().tolist()


def test_choo_and_siow_marriages_are_the_available_less_the_single(public):
    frame = read_table({"file": public / "us_choo_siow_marr.txt", **MATRIX}, COUPLES).frame
    available, single = (
        convert({"file": public / f"us_choo_siow_n_{name}.txt", **BY_SEX}, select={"sex": "male"})
        for name in ("avail", "singles")
    )
    grooms = frame.groupby("husband_age_from")["marriages"].sum()
    assert list(grooms) == list(available["value"] - single["value"])


def test_galicias_own_wrong_total_is_caught(public):
    with pytest.raises(InputError, match="age 90-94, sex total, year 2001"):
        convert(public / "galicia_v2.json")
