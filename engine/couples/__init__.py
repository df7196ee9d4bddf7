"""The couples model: the married are held by both spouses' ages and by duration.

Takes a year's opening couples, singles and rates, and gives its events and closing stocks. Read
`state` for the arrays, then `year`, which calls `ageing`, `dissolution` (or its short cut,
`moments`) and `marriage`. `driving` has the solver's calls and the year's end, and `raking` fits a
table of couples to the numbers of each sex.
"""
