"""The factors that make the sexes agree, and a run of years under them.

Read `rules`, `equations`, `consistency` and `run`.
"""
