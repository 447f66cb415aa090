"""The iterations: one loop and one termination test, shared by three methods."""
