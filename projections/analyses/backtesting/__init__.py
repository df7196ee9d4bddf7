"""How far forecasts miss what was observed later.

Takes a result and later populations, or a history alone, and gives a `Backtest`. Read `backtest`,
which compares one result with what was `observed`, or fits a `history` from many origins and
compares each forecast with the `simple` ones. Both use the same `scores`.
"""
