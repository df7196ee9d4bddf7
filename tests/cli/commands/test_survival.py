import math

import pandas as pd
import pytest


def test_rates_per_1000_give_the_closed_form(cli, tmp_path):
    (tmp_path / "r.csv").write_text("sex,transition,age,rate\nfemale,divorce,20-21,200\n")
    rates = f"{{ file = '{tmp_path / 'r.csv'}', per = 1000 }}"
    done = cli("survival", rates, "--transition", "divorce", "-o", tmp_path / "out.csv")
    first = (1 - math.exp(-0.2)) / 0.2
    assert done.status == 0
    assert pd.read_csv(tmp_path / "out.csv").to_numpy().tolist() == [
        ["female", 20, 0, pytest.approx(first)],
        ["female", 20, 1, pytest.approx(first * math.exp(-0.2))],
        ["female", 21, 0, pytest.approx(first)],
    ]
