"""Occurrence/exposure rates on the Lexis plan of Mønnesland, Brunborg and Selmer (1982).

Takes counts or life histories, and gives a rates table. Both are brought to `cells`, so read that
first, and then:

- `counts`, through `count_tables`, `register`, `single_years` and `plan`
- `histories`, through `spells`, `lives`, `faults`, `tally` and `recount`
- `pooling` into the `groups` asked for, and `table`

`partial` takes rates, and gives the share who remain in a status.
"""
