"""Checking a table's cells.

Takes columns of text, and gives cells with no totals, overlaps or unknowns. Read `tidying`, which
lists the steps in their order. They all work on the `coded` table that `parsing` makes. `records`
is the shorter way, for rows that are individuals.
"""
