"""The commands on plain tables with no options, against closed forms."""

import io
import json
import math

import pandas as pd
import pytest


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "table.csv").write_text(text)
        return path

    return save


def test_graduate_finds_a_gamma_density_in_a_table_of_measures(cli, saved):
    def rate(age):  # shape 4 and scale 3 from age 14, with area 1.2
        return 1.2 * (age - 14) ** 3 * math.exp(-(age - 14) / 3) / (6 * 3**4)

    rows = (f"{x},marriages,{rate(x) * 1e6}\n{x},exposure,1000000\n" for x in range(15, 50))
    path = saved("age,measure,value\n" + "".join(rows))
    found = json.loads(cli("graduate", path, "--curve", "gamma", "--json").out)["parameters"]
    expected = {"area": 1.2, "mean": 26, "mode": 23, "variance": 36}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("transition", "status", "shifted"),
    [
        ("separation", "", [0.1, 0.2, 0.1]),
        ("death_apart", "", [0.2, 0.2]),
        ("death", "separated", [0.2, 0.2]),
        ("emigration", "cohabiting", [0.1, 0.2, 0.1]),
    ],
)
def test_forecast_takes_what_a_scenario_may_declare(cli, saved, transition, status, shifted):
    rows = (f"{y},{transition},{status},20-21,{r}\n" for y, r in ((2000, 0.1), (2001, 0.3)))
    path = saved("year,transition,status,age,rate\n" + "".join(rows))
    for source, rates in ((path, [0.2]), (f"{{ file = '{path}', age_basis = 'event' }}", shifted)):
        done = cli("forecast", source, "--years", "1")
        found = pd.read_csv(io.StringIO(done.out), keep_default_na=False)
        assert found["rate"].tolist() == pytest.approx(rates)
        assert {*zip(found["transition"], found["status"], strict=True)} == {(transition, status)}


def test_forecast_checks_a_declared_transition_for_overlaps(cli, saved):
    path = saved("year,transition,age,rate\n2000,wedding,20-24,0.1\n2000,wedding,22-29,0.1\n")
    done = cli("forecast", path)
    assert done.status == 2 and "both give the wedding rate" in done.err


@pytest.mark.parametrize(
    "command",
    [("survival", "--transition", "divorce"), ("graduate", "--curve", "gamma"), ("convert",)],
)
def test_no_command_writes_over_its_input(cli, saved, command):
    path = saved(text := "transition,age,rate\ndivorce,20-24,0.1\n")
    for source in (path, f"{{ file = '{path}' }}"):
        done = cli(command[0], source, *command[1:], "-o", path)
        assert done.status == 2 and "is already read" in done.err
        assert path.read_text() == text


def test_rates_and_survival_of_a_declared_transition(cli, saved, tmp_path):
    assert cli("init", tmp_path / "norway").status == 0
    declared = ("--scenario", tmp_path / "norway" / "separated.toml", "--transition", "separation")
    spells = saved(
        "id,sex,birth,status,since,start,end,event\n"
        "1,female,1970.5,married,2000,2000,2000.5,separation\n"
    )
    assert cli("rates", "--histories", spells, *declared, "-o", tmp_path / "r.csv").status == 0
    assert pd.read_csv(tmp_path / "r.csv")["rate"].dropna().tolist() == [2]
    shares = pd.read_csv(io.StringIO(cli("survival", tmp_path / "r.csv", *declared).out))
    assert shares["remaining"].tolist() == pytest.approx([(1 - math.exp(-2)) / 2])
