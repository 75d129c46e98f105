"""The search itself: plain functions over tables, which numba compiles and Python can run as well."""
