"""Projections of a population by sex, age, marital status and duration.

Every public name is here, and loads on first use. Start with `fit` or `project`; `dir(nuptia)`
lists all.
"""

from . import moved  # noqa: F401
from .lazy import public_names

__getattr__, __dir__ = public_names(__name__)
