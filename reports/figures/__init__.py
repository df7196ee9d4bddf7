"""Figures in matplotlib.

Each function takes a result, a fit or a table, gives a `Figure`, and leaves pyplot alone. Read
`style`, then `drawing` and `projection` for the report's charts. `fit`, `rates`, `graduation`,
`census` and `forecast` each draw for one command.
"""
