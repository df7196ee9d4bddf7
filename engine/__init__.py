"""Compiled kernels on plain arrays. Nothing here knows a path, a DataFrame or a status name.

Takes stocks, rates and a graph of flows, and gives stocks and events. Read `step`, then `solver`,
then `couples` and `lives`. `compiler` holds no mathematics, and can wait.
"""
