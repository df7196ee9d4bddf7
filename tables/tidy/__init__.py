"""From columns of text to checked cells, with no totals, overlaps or unknowns.

Read `tidying`, which lists the steps in their order. They all work on a `coded` table.
"""
