"""What builds on a projection. The parts can be read in any order.

`life_table` (with `widowhood`) and `simulation` take a scenario, and give a cohort's table or
individual lives. `fitting` takes the population of several years, and gives a scenario.
`backtesting` takes a result or such a history, and gives the errors of its forecasts.
"""
