"""Timing the product on stated workloads, beside a NumPy baseline."""
