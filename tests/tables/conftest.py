import pytest

from nuptia.states.reading import read_table
from nuptia.tables.errors import InputError, collect_warnings
from tests.tables.samples import POPULATION


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it with these options."""
    path = tmp_path_factory.mktemp("reading") / "table.csv"

    def run(content, schema=POPULATION, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table({"file": path, **options}, schema)

    return run


@pytest.fixture(scope="session")
def refusal(read):
    """The message that such a file is refused with."""

    def run(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return run


@pytest.fixture(autouse=True)
def warned():
    with collect_warnings() as messages:
        yield messages
