"""A scenario made ready for the engine.

Takes one scenario's keys, and gives a `Model` that runs. Read `inputs` (with `gridding`, `start`,
`implied` and `net_rates`) and `layout`, then `assumptions` and `draws` for the multipliers,
`balances` and `equating` for the equations, `recorder` and `stepper`, and last `model`. `couples`
has the other models, `marriage` says what they need of a state space, and `choice` picks one.
"""
