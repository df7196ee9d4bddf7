"""How kernels are compiled (`jit`, with Numba's `internals` where it has them), the vector type
that they compute in (`lanes`), and memory without allocating (`in_place`)."""
