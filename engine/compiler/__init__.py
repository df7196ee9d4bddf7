"""How kernels are compiled.

Takes Python functions, and gives cached machine code. Read `jit`, which uses Numba's `internals`
where it has them. `lanes` is the vector type that kernels compute in, `in_place` handles memory
without allocating, `loops` counts, `bundles` passes many arrays as one, and `team` lets threads
share a kernel.
"""
