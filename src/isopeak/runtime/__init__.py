"""How code runs: kernels, the memory budget, threads and optional imports."""
