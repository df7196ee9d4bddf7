"""Timing the product on this machine.

Takes the name of a workload, and gives its times. Read `workloads`, then `baseline`, the same
method in NumPy.
"""
