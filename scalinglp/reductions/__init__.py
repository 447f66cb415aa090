"""From the user's LP to standard form. Each reduction stands beside its undo, and `chain.py` orders them."""
