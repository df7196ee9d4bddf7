"""The factors that make the sexes agree, and a run of years under them.

Read `rules`, `equations`, `consistency` with its `jacobian`, and `run`.
"""
