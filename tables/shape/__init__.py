"""From cells as they lie in a file to one column for each of the schema's.

Read `layout`, which calls `body`, `roles`, `wide` and `measures`. `header` finds the names.
"""
