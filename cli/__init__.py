"""The `nuptia` command.

Takes arguments, and gives tables on the terminal, files and an exit status. Read `main`, then any
of the `commands`. They share `options`, `tables` (inputs named on the command line), `terminal`
(output) and `summary` (a result in brief).
"""
