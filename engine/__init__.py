"""Compiled kernels on plain arrays. Nothing here knows a path, a DataFrame or a status name."""
