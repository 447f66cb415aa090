"""The general LP that the checks and the reductions work on: as arrays, and as compiled code holds it."""
