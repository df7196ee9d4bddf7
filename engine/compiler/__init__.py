"""How kernels are compiled (`jit`), and the vector type that they compute in (`lanes`)."""
