"""Newton's method on the log-likelihood: the climb from each start to a peak."""

import numpy as np

from nigutils.checks import Array
from nigutils.estimate.likelihood import Estimate, Likelihood

HALVINGS = 12  # of a step, before it is given up
_MAX_ITER = 200
_TIE = 1e-7  # peaks whose log-likelihoods differ by less are the same


def maximise(
    likelihood: Likelihood,
    start: Array | None = None,
    max_iter: int = _MAX_ITER,
    tol: float | None = None,
) -> Estimate:
    """Climb from one start, then from any others that the peak reached calls for."""
    tol = likelihood.tol if tol is None else tol
    first = likelihood.first_start() if start is None else start
    best = climb(likelihood, first, max_iter, tol)
    if best.iterations >= max_iter and max_iter < _MAX_ITER:
        return best  # the caller cut the search short
    others = likelihood.other_starts(best)
    if others and start is not None:
        others.append(likelihood.first_start())
    for other in others:
        rival = climb(likelihood, other, max_iter, tol)
        if _beats(rival, best):
            best = rival
    # On a boundary's flat ridge, a search ends when rounding error hides the slope.
    on_ridge = bool(best.boundaries) and best.iterations < max_iter
    return best._replace(converged=best.converged or on_ridge)


def climb(likelihood: Likelihood, start: Array, max_iter: int, tol: float) -> Estimate:
    """Climb until a Newton step promises less than `tol` in log-likelihood."""
    points = [likelihood.move(start, np.zeros(start.size))]
    here, converged = likelihood.expand(points[0]), False
    for _ in range(max_iter):
        step, gain = likelihood.direction(points[-1], here)
        converged = gain < tol
        if converged:
            # Convergence is quadratic, so a short last step is safe and doubles the digits.
            if np.abs(step).max() < 1e-2:
                points.append(likelihood.move(points[-1], step))
            break
        before = here.value
        for trial in likelihood.trials(points[-1], here, step):
            there = likelihood.expand_trial(trial, here, tol)
            if there.value > before:
                points.append(trial)
                here = there
                break
        if not here.value - before > likelihood.least_rise:  # at rounding error, or at a kink
            converged = likelihood.gain_left(points[-1], here) < 100 * likelihood.tol
            break
    boundaries = likelihood.boundaries(points[-1], here)
    return likelihood.estimate(np.array(points), "ml", converged, top=here, boundaries=boundaries)


def _beats(rival: Estimate, best: Estimate) -> bool:
    """Prefer the higher peak or, of two that tie, the one whose search converged."""
    if abs(rival.top.value - best.top.value) > _TIE:
        return rival.top.value > best.top.value
    return rival.converged and not best.converged
