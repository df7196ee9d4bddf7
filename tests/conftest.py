from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from nuptia.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public():
    """Files from statistical offices, which may not be copied into the project."""
    folder = Path(__file__).parents[2] / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("the statistical offices' files are not in ../shared/public")
    return folder


@pytest.fixture
def cli(capsys):
    """Run a command in this process; gives its `status`, `out` and `err`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def small(tmp_path):
    """The path of a small scenario, beside its population.csv and rates.csv."""
    folder = tmp_path / "inputs"
    folder.mkdir()
    (folder / "population.csv").write_text(
        "sex,age,status,duration,persons\n"
        "male,0-19,never_married,,2000\n"
        "female,0-19,never_married,,1900\n"
        "male,20-39,never_married,,900\n"
        "female,20-39,never_married,,700\n"
        "male,20-39,married,0-4,1000\n"
        "female,20-39,married,0-4,1000\n"
    )
    (folder / "rates.csv").write_text(
        "sex,transition,age,duration,rate\n"
        ",death,0-39,,0.01\n"
        ",death,40+,,0.05\n"
        "male,first_marriage,18+,,0.08\n"
        "female,first_marriage,18+,,0.1\n"
        ",remarriage,18+,,0.12\n"
        ",divorce,18+,0-4,0.03\n"
        ",divorce,18+,5+,0.02\n"
        ",widowhood,18+,,0.02\n"
        "female,birth,20-39,,0.1\n"
    )
    scenario = folder / "scenario.toml"
    scenario.write_text(
        'base_year = 2000\nyears = 10\npopulation = "population.csv"\nrates = "rates.csv"\n'
    )
    return scenario
