"""From an LP to a proved answer: attempts, their checks, and the reports along the way."""
