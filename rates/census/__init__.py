"""Nuptiality tables from a census, after Mertens (1965).

Takes a population table, and gives a `NuptialityTable` for each sex, year and region. Read `chain`,
which calls `counts`, `proportions` (with `splitting` and `repair`) and `columns`. `mortality` has
the death rates, and `result` holds a table.
"""

from .chain import nuptiality_tables
from .result import NuptialityTable

__all__ = ["NuptialityTable", "nuptiality_tables"]
