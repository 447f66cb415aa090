"""The table of remedies: all that is ever tried once a run of the method has proved nothing.

After each trouble, the rows that treat it and that apply are tried from the top, each once. A remedy that
runs the method again on the LP ends in an answer or in a new trouble. Every LP that a remedy solves is solved
by the user's method.
"""

from __future__ import annotations

from ..forms.scaling import EQUILIBRATING
from ..reductions.chain import Reductions
from . import active_rows, almost_feasible, last_digits, lp_refinement, rays, rounding_gap
from .driver import Remedy, Search, Trouble
from .outcome import Outcome

# The last attempt shares as little as it can with the first: neither presolve, nor scales, nor start.
_RESTART = Reductions(presolve=False, scaling=EQUILIBRATING)
_RESTART_SCALE = 50.0


def _always(search: Search) -> bool:
    return True


def _start_cold(search: Search) -> Outcome | None:
    return search.after_run(search.run.from_cold())


def _has_all_the_data(search: Search) -> bool:
    return not search.chain.guessed


def _resume(search: Search) -> Outcome | None:
    """No ray has been found, so the optimum may only be far away."""
    return search.after_run(search.run.resume(expects_rays=False))


def _has_retries(search: Search) -> bool:
    return bool(search.retries)


def _retry(search: Search) -> Outcome | None:
    return search.attempt(search.retries.pop(0))


def _may_restart(search: Search) -> bool:
    return search.options.x0 is None and not search.has_restarted


def _restart(search: Search) -> Outcome | None:
    search.has_restarted = True
    return search.attempt(_RESTART, _RESTART_SCALE)


_SIGNS_OF_A_RAY = Trouble.DIVERGED, Trouble.NEAR_MISS
_FAILED_RUN = *_SIGNS_OF_A_RAY, Trouble.STALLED
_FAILED_ATTEMPT = *_FAILED_RUN, Trouble.PRESOLVE_RAY, Trouble.FALSE_REDUCTION

REMEDIES = (
    Remedy("cold start", (Trouble.POOR_START,), _always, _start_cold),
    Remedy(
        "chose the last digits",
        (Trouble.FAILED_CHECK,),
        last_digits.is_gap_rounding,
        last_digits.choose_last_digits,
        is_recovery=False,
    ),
    Remedy(
        "moved the limits that miss",
        (Trouble.NEAR_MISS,),
        almost_feasible.may_move_limits,
        almost_feasible.move_limits,
    ),
    Remedy(
        "projected onto the active rows",
        (Trouble.STALLED,),
        active_rows.is_nearly_optimal,
        active_rows.project_onto_active_rows,
    ),
    Remedy("refined the LP", (Trouble.STALLED,), lp_refinement.is_near_enough, lp_refinement.refine),
    Remedy(
        "tried y as a Farkas ray",
        _FAILED_RUN,
        rays.may_be_infeasible,
        rays.try_y_as_farkas_ray,
        is_recovery=False,
    ),
    Remedy(
        "minimised the violation",
        _FAILED_RUN,
        rays.may_minimise_violation,
        rays.minimise_violation,
        is_recovery=False,
    ),
    Remedy(
        "tried x as an improving ray",
        _FAILED_RUN,
        rays.may_be_unbounded,
        rays.try_x_as_improving_ray,
        is_recovery=False,
    ),
    Remedy(
        "solved for the best direction",
        _FAILED_RUN,
        rays.may_solve_for_direction,
        rays.solve_for_direction,
        is_recovery=False,
    ),
    Remedy("resumed the run", _SIGNS_OF_A_RAY, _has_all_the_data, _resume, is_recovery=False),
    Remedy(
        "solved without the costs",
        (Trouble.PRESOLVE_RAY,),
        rays.needs_feasible_point,
        rays.solve_without_costs,
        is_recovery=False,
    ),
    Remedy("restart with all the data", _FAILED_ATTEMPT, _has_retries, _retry),
    Remedy("restart", _FAILED_ATTEMPT, _may_restart, _restart),
    Remedy(
        "accepted a gap caused by rounding",
        _FAILED_ATTEMPT,
        rounding_gap.fails_only_by_gap,
        rounding_gap.accept_gap,
    ),
    Remedy(
        "widened the rows that miss",
        (Trouble.INFEASIBLE,),
        almost_feasible.misses_by_little,
        almost_feasible.widen_rows,
    ),
)
