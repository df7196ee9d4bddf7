"""A job whose answer is known in closed form, and ways to spoil its result."""

from math import exp

import pyarrow.parquet as pq

from nuptia import Result, open_result

SWEEP = {"sweep.scale.death": [1, 2, 3]}
DOUBLED = {"scale.death": 2}


def mortal(folder):
    """A scenario of 1,000 women who die at 0.1 a year."""
    people = "".join(f"female,{age},never_married,25\n" for age in range(20, 60))
    (folder / "people.csv").write_text("sex,age,status,persons\n" + people)
    (folder / "rates.csv").write_text("transition,age,rate\ndeath,0+,0.1\n")
    keys = 'base_year = 2000\nyears = 1\npopulation = "people.csv"\nrates = "rates.csv"\n'
    (folder / "job.toml").write_text(keys)
    return folder / "job.toml"


def left(*scales):
    return sum(1000 * exp(-0.1 * scale) for scale in scales)


def survivors(result):
    result = result if isinstance(result, Result) else open_result(result)
    return result.read(year=2001)["persons"].sum()


def flip(part):
    """Change one bit of a part's last figure, which leaves it a valid Parquet file."""
    group = pq.read_metadata(part).row_group(0)
    column = group.column(group.num_columns - 1)
    content = bytearray(part.read_bytes())
    content[column.data_page_offset + column.total_compressed_size - 2] ^= 1
    part.write_bytes(content)
