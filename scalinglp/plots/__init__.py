"""Pictures of a solve. Each function takes a matplotlib Axes, or makes one, and returns it."""

from .progress import convergence

__all__ = ["convergence"]
