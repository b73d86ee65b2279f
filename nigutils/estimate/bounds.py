"""The bounds of a search, and Newton's step within them."""

from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv, dpotrf, dtrtri

from nigutils.checks import Array
from nigutils.estimate.likelihood import Expansion

FREE = (-np.inf, np.inf)  # the range of a coordinate that has no bound
_STIFF = 1e100  # a curvature that holds a coordinate still
_TOUCHING = 1e-12  # this near the cap counts as on it


class Bounds:
    """A range for each coordinate of a point, and perhaps weights with cap @ point <= 1."""

    def __init__(self, ranges: list[tuple[float, float]], cap: Array | None = None) -> None:
        self.lower, self.upper = np.array(ranges).T
        self.cap = np.zeros(len(ranges)) if cap is None else cap

    def is_at_cap(self, point: Array) -> bool:
        """Say whether the weighted sum has reached 1."""
        return bool(self.cap @ point >= 1 - _TOUCHING)

    def clip(self, point: Array) -> Array:
        """Return the point, brought within the bounds."""
        clipped = np.minimum(np.maximum(point, self.lower), self.upper)
        if (total := self.cap.dot(clipped)) > 1:  # by rounding error
            clipped[self.cap > 0] /= total
        return clipped

    def newton_step(self, point: Array, here: Expansion) -> tuple[Array, float]:
        """Return the best step that stays within the bounds, and the gain that it promises."""
        # Most steps meet no new bound, and the plain solution is much the quicker.
        held = point <= self.lower
        *_, step, indefinite = dposv(np.diag(_STIFF * held) - here.hessian, here.score)
        # A coordinate that is held still shows, by its sign, whether it would leave its floor.
        leaving = held & (step > 0)
        step[held] = 0
        reached = point + step
        outside = leaving | (reached < self.lower) | (reached > self.upper)
        if not (indefinite or np.count_nonzero(outside) or self.cap.dot(reached) > 1):
            return step, float(here.score.dot(step)) / 2

        floored, normals, limits = self._inequalities
        room = normals @ point - limits
        if room[-1] <= _TOUCHING:
            room[-1] = 0
        step, gain, stopped = _best_step(here.score, here.hessian, normals, room)
        floors = floored[stopped[: floored.size]]
        step[floors] = self.lower[floors] - point[floors]  # exactly, so that a 0 is a 0
        return step, gain

    @cached_property
    def _inequalities(self) -> tuple[NDArray[np.intp], Array, Array]:
        """The coordinates with floors; then floors, ceilings and cap as normals @ x >= limits."""
        floored, ceiled = np.flatnonzero(self.lower > -np.inf), self.upper < np.inf
        identity = np.eye(self.lower.size)
        normals = np.concatenate([identity[floored], -identity[ceiled], [-self.cap]])
        return floored, normals, np.concatenate([self.lower[floored], -self.upper[ceiled], [-1]])


def shortened(step: Array, part: slice, longest: float) -> Array:
    """Return the step, shrunk as a whole until no coordinate in `part` exceeds `longest`."""
    return step / max(1, max(map(abs, step[part].tolist()), default=0) / longest)


def _best_step(
    score: Array, hessian: Array, normals: Array, room: Array
) -> tuple[Array, float, NDArray[np.bool_]]:
    """Return the best step with normals @ step >= -room, its gain, and the bounds that stop it."""
    root = _inverse_root(-hessian, normals[room <= 0])
    # With step = root @ x the model is pull @ x - x @ x / 2, whose free maximum is x = pull.
    pull, walls = score @ root, normals @ root
    x, excess = pull, -room - walls @ pull
    stopped = excess > 0
    if stopped.any():
        # The nearest point within the walls, by Lawson and Hanson's least-distance method.
        size = np.sqrt(pull @ pull)
        system = np.concatenate([walls.T, excess[None] / size])
        system /= np.sqrt((system * system).sum(axis=0))
        multipliers = scipy.optimize.nnls(system, np.eye(1, len(system), score.size)[0])[0]
        reached, stopped = system @ multipliers, multipliers > 0
        x = pull + size * reached[:-1] / (1 - reached[-1])
    return root @ x, float(pull @ x - x @ x / 2), stopped


def _inverse_root(information: Array, touching: Array) -> Array:
    """Return R such that R R' inverts the information, made positive if need be."""
    factor, indefinite = dpotrf(information)
    if not indefinite:
        return dtrtri(factor)[0]
    # A peak on a bound may curve upwards across it. Stiffen that direction, and no other.
    scale = 1 / np.sqrt(np.abs(information.diagonal()) + 1e-12)
    across = touching * scale
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    scaled = information * scale * scale[:, None] + 100 * across.T @ across
    curvatures, axes = np.linalg.eigh(scaled)
    return scale[:, None] * axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-10))
