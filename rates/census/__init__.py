"""Nuptiality tables from a census, after Mertens (1965)."""

from .chain import nuptiality_tables
from .result import NuptialityTable

__all__ = ["NuptialityTable", "nuptiality_tables"]
