"""A result summed into small arrays.

Takes a result of any size, and gives a digest of each scenario. Read `tally`, then `digest`.
`choice` says what fits on a page.
"""
