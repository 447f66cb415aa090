"""The paper's iterates on any LP: `textbook=True`, a user's rule, and a plain solve from `x0`.

`preparation.py` makes the paper's assumptions true, `run.py` runs the iterates of `methods/paper/`, and
`proof.py` checks the last of them on the user's own data, and says whose dual point proves it.
"""
