"""Pictures of a solve. Each function takes a matplotlib Axes, or makes one, and returns it."""

from .limit import direction_limit
from .progress import convergence
from .region import paths

__all__ = ["convergence", "direction_limit", "paths"]
