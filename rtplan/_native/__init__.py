"""Scenarios, horizons and plans as C structs, which compiled code reads without the GIL."""
