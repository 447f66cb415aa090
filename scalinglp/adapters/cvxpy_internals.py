"""A path that stored pickles name."""

from .cvxpy.internals import _Complex2RealWithRay as _Complex2RealWithRay
from .cvxpy.internals import _SelfResolvingName as _SelfResolvingName
