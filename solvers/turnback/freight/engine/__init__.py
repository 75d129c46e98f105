"""The inner loops, which numba compiles. Without it, Python runs the same code."""
