"""`textbook=True`: the paper's assumptions are made true, and then its iterates run with nothing added.

Each module that needs to solve an LP is handed the function that does so, which keeps this below `solve`.
"""
