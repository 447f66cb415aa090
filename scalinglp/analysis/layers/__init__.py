"""LPs as differentiable functions of their data, for `LayerSolver`.

Each LP is in cvxpy's conic form, in which x is free, and every bound is a row:

    minimise q'x,   s = Mx + b,   s_i = 0 on the equations,   s_i >= 0 on the inequalities

Its prices y have M'y = q, and y_i >= 0 on the inequalities. The central point has s_i y_i = mu on those, and
an optimum has s_i y_i = 0.
"""
