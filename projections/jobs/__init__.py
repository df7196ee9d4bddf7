"""All the runs of a scenario file, on threads or a cluster.

Takes named scenarios, and gives a result in memory or in a folder. Read `running`, then `job`,
`rows` and `parts`. `workers` and `cluster` run the tasks. `occupant` says whether a folder may be
written to, `store` gathers the parts there, and `swap` makes them the result. `checking` says how a
scenario was understood, and runs nothing.
"""
