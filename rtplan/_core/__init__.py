"""Compiled kernels. Python validates; these compute, without the GIL."""
