"""Between an LP and the libraries around it: cvxpy, and pools of workers."""
