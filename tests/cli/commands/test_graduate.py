import json
import math

import pandas as pd
import pytest

from nuptia.states.reading import read_table
from nuptia.states.schemas import rates_schema
from tests.rates.graduation.samples import AGES, ANNEX, counts, marriages, remarriages


@pytest.fixture
def file(tmp_path):
    def write(table):
        table.to_csv(tmp_path / "in.csv", index=False)
        return tmp_path / "in.csv"

    return write


def test_one_schedule_prints_one_object(cli, file):
    run = cli("graduate", file(marriages()), "--curve", "hadwiger", "--json")
    found = json.loads(run.out)
    assert (run.status, run.err, found["converged"]) == (0, "", True)
    wanted = {"area": 2.4, "mean": 27, "variance": 28.125, "H": 2, "T": 15}
    assert {key: found["parameters"][key] for key in wanted} == pytest.approx(wanted)


def test_colombia_needs_no_preparation(cli, public):
    source = public / "rodriguez_cohhnupt.dta"
    run = cli("graduate", source, "--curve", "coale-mcneil", "--standard-shape", "--json")
    assert round(json.loads(run.out)["parameters"]["mean"], 2) == 22.44


def test_groups_are_written_as_a_rates_table(cli, file, tmp_path):
    table = pd.concat(marriages(seed=year).assign(year=year, sex="female") for year in (1976, 1977))
    out = tmp_path / "rates.csv"
    run = cli("graduate", file(table), "-o", out, "--transition", "first_marriage", "--json")
    assert [fit["group"]["year"] for fit in json.loads(run.out)] == [1976, 1977]
    rates = read_table(out, rates_schema()).frame
    assert rates.groupby("year")["rate"].sum().tolist() == pytest.approx([2.4, 2.4], rel=0.05)


def test_a_projection_reads_the_graduated_rates(cli, file, tmp_path):
    cli("graduate", file(marriages()), "-o", tmp_path / "marriage.csv")
    (tmp_path / "death.csv").write_text("transition,age,rate\ndeath,0+,0\n")
    (tmp_path / "people.csv").write_text("sex,age,status,persons\nfemale,14,never_married,1000\n")
    (tmp_path / "run.toml").write_text(
        'base_year = 1977\nyears = 40\npopulation = "people.csv"\n'
        'rates = ["marriage.csv", "death.csv"]\n[consistency]\nrule = "none"\n'
    )
    run = cli("project", tmp_path / "run.toml", "-o", tmp_path / "result")
    assert run.status == 0, run.err
    married = pd.read_parquet(tmp_path / "result" / "events.parquet")["events"].sum()
    assert married == pytest.approx(1000 * -math.expm1(-2.4), rel=0.002)


def test_a_spline_over_duration_is_written_beside_a_schedule_without(cli, file, tmp_path):
    by_duration = remarriages(seed=1).astype({"duration": str}).assign(transition="remarriage")
    table = pd.concat([by_duration, marriages(seed=1).assign(transition="first_marriage")])
    out, plot = tmp_path / "rates.csv", tmp_path / "fit.png"
    run = cli("graduate", file(table), "--curve", "p-spline", "-o", out, "--plot", plot)
    assert (run.status, plot.exists()) == (0, True)
    assert len(read_table(out, rates_schema()).frame) == len(table)


def test_a_failed_fit_says_why_and_writes_no_rates(cli, file, tmp_path):
    out = tmp_path / "rates.csv"
    out.write_text("earlier")
    run = cli("graduate", file(counts(0 * AGES)), "--json", "-o", out)
    found = json.loads(run.out)
    assert (run.status, found["converged"], found["parameters"]) == (2, False, None)
    assert run.err.count("too few") == 1
    assert out.read_text() == "earlier"


def test_surfaces_are_compared_and_give_margins(cli, tmp_path):
    out = tmp_path / "margins.csv"
    run = cli("graduate", ANNEX, "--curve", "surface-2", "--curve", "surface", "--margins", out)
    assert "0.90471" in run.out
    assert "0.97004" in run.out
    assert pd.read_csv(out).groupby("spouse")["age"].nunique().to_dict() == {
        "bride": 20,
        "groom": 32,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fix", "area"], "area=0.9"),
        (["--curve", "surface", "--window", "5"], "--window does not apply"),
        (["--curve", "surface"], "husband_age"),
        (["--curve", "moving-average", "--weights", "1,1"], "odd number"),
    ],
)
def test_bad_options_name_a_remedy(cli, file, options, message):
    run = cli("graduate", file(marriages()), *options)
    assert run.status == 2
    assert message in run.err


def test_the_input_is_never_overwritten(cli, file):
    path = file(marriages())
    assert cli("graduate", path, "-o", path).status == 2
    assert "exposure" in path.read_text()
