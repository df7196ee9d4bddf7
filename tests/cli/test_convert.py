import csv
import os
import subprocess
import sys

import pandas as pd
import pytest

from nuptia.states.converting import convert

EXPORT = """Population by county

;;2019;;;2020;;
Fylke;Alder;Menn;Kvinner;I alt;Menn;Kvinner;I alt
Øst;0-49 år;1;2;3;10;20;30
Øst;50 år og over;3;..;7;30;40;70
=Vest;0-49 år;5;6;11;50;60;110
"""


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(EXPORT, encoding="cp1252")
    return path


def test_every_dimension_stays_and_missing_figures_stay_missing(cli, export):
    done = cli("convert", export)
    lines = done.out.splitlines()
    assert (done.status, len(lines)) == (0, 13)
    assert lines[:2] == ["region,year,sex,age,value", "Øst,2019,male,0-49,1.0"]
    assert "Øst,2019,female,50+," in lines
    assert lines[-1].startswith("'=Vest")
    assert "Totals that agree with their parts: 5" in done.err


def test_select_and_sum_over_write_the_same_as_the_function(cli, export, tmp_path):
    out = tmp_path / "out.parquet"
    arguments = ["--select", "year=2020", "--select", "sex=Menn", "--select", "sex=female"]
    assert cli("convert", export, *arguments, "--sum-over", "region", "-o", out).status == 0
    assert list(pd.read_parquet(out)["value"]) == [60, 80, 30, 40]
    frame = convert(export, select={"year": 2020}, sum_over=["Fylke"])
    pd.testing.assert_frame_equal(pd.read_parquet(out), frame)


def test_table_reads_strictly_with_inline_options(cli, export):
    options = f'{{ file = "{export.as_posix()}", status = "single", sum_over = "region" }}'
    refusal = cli("convert", options, "--table", "population").err
    assert "is '..', so the figure is missing" in refusal
    assert "zero = " not in refusal  # the totals would then not add up
    done = cli("convert", options, "--table", "population", "--select", "year=2020", "--quiet")
    assert done.out.splitlines()[:2] == [
        "year,sex,age,status,persons",
        "2020,male,0-49,never_married,60",
    ]
    assert done.err == ""


@pytest.mark.parametrize(
    "text",
    [
        "year,sex,transition,age,duration,events,exposure,rate\n2020,,divorce,20-24,,1,8,0.125\n",
        "sex,age,status,persons\nmale,unknown,married,3\nmale,20,married,4\n",
        "id,sex,birth,status,start,end,event\n1,male,1950.5,married,1980.0,1990.25,divorce\n",
    ],
)
def test_a_tidy_table_comes_back_as_it_was(cli, tmp_path, text):
    (tmp_path / "in.csv").write_text(text)
    assert cli("convert", tmp_path / "in.csv").out == text


def test_unnamed_figures_that_do_not_add_up_are_rates_only_if_they_could_be():
    frame = pd.DataFrame({"age": [0], "Female": [0.01], "Male": [0.5], "Total": [0.25]})
    assert list(convert(frame)["value"]) == [0.01, 0.5]
    with pytest.raises(ValueError, match="parts add up to 51"):
        convert(frame * [1, 100, 100, 100])


def test_bad_arguments_exit_2_and_spoil_nothing(cli, export):
    for arguments, cause in [
        (["--select", "2020"], "year=2005"),
        (["--select", "year=1999"], "Select from '2019', '2020'"),
        (["--table", "populaton"], "Did you mean 'population'"),
        (["-o", export], "is already read"),
    ]:
        done = cli("convert", export, *arguments)
        assert done.status == 2 and cause in done.err
    assert export.read_text(encoding="cp1252") == EXPORT


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("table", "text"),
    [
        (
            "population",
            "region,sex,age,status,persons\n"
            "Tromsø,male,20-24,never_married,1200\nBodø,female,25-29,married,2210\n",
        ),
        (
            "rates",
            "region,destination,transition,status,sex,age,rate\n"
            "Bodø,Tromsø,move,,male,20-29,0.02\nBodø,,emigration,,male,20-29,0.01\n"
            ",,birth,married,female,20-29,0.15\n,,birth,never_married,female,30-39,0.03\n",
        ),
    ],
)
def test_every_column_that_a_projection_reads_is_kept(cli, tmp_path, table, text, strict):
    given = tmp_path / "given.csv"
    given.write_text(text, encoding="utf-8")
    done = cli("convert", given, *["--table", table] * strict)
    assert "Warning" not in done.err
    found, expected = (list(csv.DictReader(t.splitlines())) for t in (done.out, text))
    assert found == expected


def test_a_remainder_is_added_or_said_to_have_no_effect(cli, tmp_path):
    given = tmp_path / "given.csv"
    options = f'{{ file = "{given.as_posix()}", remainder = "married" }}'
    given.write_text("age,n,single\n20,10,4\n")
    done = cli("convert", options)
    assert sorted(done.out.splitlines()[1:]) == ["20,married,6", "20,never_married,4"]
    assert "no effect" not in done.err
    given.write_text("age,divorced,single\n20,1,4\n")
    assert "remainder has no effect" in cli("convert", options).err


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_redirected_output_is_utf_8_in_any_locale(tmp_path, encoding):
    text = "region,age,persons\nTromsø,20,1\nŁódź,20,2\n"
    (tmp_path / "given.csv").write_text(text, encoding="utf-8")
    script = "from nuptia.cli.main import run; run()"
    written = subprocess.check_output(
        [sys.executable, "-c", script, "convert", tmp_path / "given.csv"],
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert written.decode().splitlines() == text.splitlines()
