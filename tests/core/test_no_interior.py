"""LPs whose prices are so large that the solves' rounding errors count, and the duals of such LPs."""

import pytest
from metabolism import flux_range, simplex_value
from planted import dual_of

from scalinglp import solve


@pytest.mark.parametrize("side", [lambda lp: lp, dual_of], ids=["primal", "dual"])
@pytest.mark.parametrize(("size", "seed"), [(150, 8), (400, 10), (400, 28), (400, 39)])
def test_flux_ranges_with_trace_metabolites(method, side, size, seed):
    lp = flux_range(size, seed)
    result = solve(side(lp), method)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(simplex_value(lp), rel=1e-6, abs=1e-6)
