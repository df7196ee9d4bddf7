"""`python -m nuptia` is the command line."""

from .cli.main import run

run()
