"""All the runs of a scenario file, on threads or a cluster, into a folder.

Read `running`, then `job`, `parts` and `store`.
"""
