"""Compiling the package's engine. None of this is installed."""
