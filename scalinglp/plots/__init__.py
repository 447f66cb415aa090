"""Pictures of a solve. `explore` makes a plotly figure, and the others draw with matplotlib."""

from .explorer import explore
from .limit import direction_limit
from .one_step import step
from .progress import convergence
from .region import paths

__all__ = ["convergence", "direction_limit", "explore", "paths", "step"]
