"""Projections that heed the ages of both spouses.

The couples model is `model`, which runs its years through `stepper`. It starts from `pattern` (who
marries whom) and `base` (who is married to whom), pairs its `migrants`, and ends with `survivors`.
`steering` has the aggregate model's two lighter options.
"""
