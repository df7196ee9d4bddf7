"""The factors that make the sexes agree, and a run of years under them.

Takes a year's arrays and equations, and gives the factors on its rates. Read `rules`, `equations`,
`consistency` with its `jacobian`, and `run`.
"""
