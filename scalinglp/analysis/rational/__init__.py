"""Linear algebra and pivots with no rounding, on Python's integers."""
