"""The paper's own iterates, from a strictly feasible start. Numbers in brackets are its equations.

`affine.py` is section 2, `projective.py` and `bound.py` are section 3, and `custom.py` runs a user's rule.
`projector.py` and `pivoted.py` deal with rounding errors, and would change no iterate in exact arithmetic.
"""
