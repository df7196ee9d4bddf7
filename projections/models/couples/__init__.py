"""Projections that heed the ages of both spouses.

Takes a scenario's inputs, and gives a model that runs. The couples model is `model`, which runs its
years through `stepper`. Its `start` rests on `pattern` (who marries whom) and `base` (who is
married to whom). It pairs its `migrants`, and its `ledger` adds couples and `survivors` to the
result. `steering` has the aggregate model's two lighter options.
"""
