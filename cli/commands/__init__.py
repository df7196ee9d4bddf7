"""One module for each command, in no order.

Each takes the arguments, calls the Python function of the same meaning, and shows what it gives.
Heavy imports stay inside the functions, so `--help` is quick.
"""
