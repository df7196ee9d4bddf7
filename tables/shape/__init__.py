"""Finding the table among a file's cells.

Takes cells as they lie in a file, and gives one column for each of the schema's. Read `layout`,
which calls `body`, `roles`, `codes`, `bounds`, `wide` and `measures`. `header` finds the names, and
`compound` takes apart those that hold several labels.
"""
