"""One year at given intensities: from an opening stock to events and a closing stock.

Read `graph` and `year` for the arrays, then `new_year`, `stepping`, `year_end` and `record`.
`stepping` names the files that make up a step. docs/engine.md has the method.
"""
