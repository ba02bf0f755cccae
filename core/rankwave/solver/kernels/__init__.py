"""The low-rank methods' Numba kernels."""
