"""scalinglp beside cvxpy's other LP solvers. From the checkout: python -m benchmarks --help"""
