"""A scenario made ready for the engine.

Takes one scenario's keys, and gives a `Model` that runs. Read `inputs`, `layout`, `assumptions`,
`balances` and `recorder`, then `model`. `couples` has the other models, and `choice` picks one.
"""
