"""Projections of a population by sex, age, marital status and duration.

Every public name is here, and loads on first use. Start with `project`; `dir(nuptia)` lists all.
"""

from .lazy import public_names

__getattr__, __dir__, __all__ = public_names(__name__, __file__)
