"""The couples model: the married are held by both spouses' ages and by duration.

Read `state` for the arrays, then `year`, which calls `ageing`, `dissolution` and `marriage`.
`raking` fits a table of couples to the numbers of each sex.
"""
