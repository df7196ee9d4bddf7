"""The rates under which the model reproduces a history of stocks, carried on as a scenario.

Takes a population table of several years and any other `evidence`, and gives a `FittedScenario`.
Read `fitting`, which calls the steps in their order:

1. `history` arranges the counts. `mortality` and `surface` give deaths and single ages.
2. `marital` searches (`solving`) for the `terms` on the `standard` that leave the least `misfit`
   along the `course` of the years.
3. `turnover` gives births and migration, `spread` the uncertainty, and `outlook` the tables.
4. `review` judges the fit, and `scenario` holds it all.
"""
