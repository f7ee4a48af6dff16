"""The McLean–Anderson design of a mixture: extreme vertices, and centroids of faces and of the whole."""

from itertools import product

import numpy as np

from esom.model.joins import Floats

_DIGITS = 10


def extreme_vertices(lower: Floats, upper: Floats) -> Floats:
    """Put all components but one at a bound, take the last by difference, and keep what is within bounds."""
    count = len(lower)
    corners = np.where(list(product((False, True), repeat=count)), upper, lower)
    points = np.repeat(corners[None], count, axis=0)
    for last in range(count):
        points[last, :, last] += 1 - corners.sum(axis=1)
    points = points.reshape(-1, count)
    slack = 10.0**-_DIGITS
    return _distinct(points[((points >= lower - slack) & (points <= upper + slack)).all(axis=1)])


def mclean_anderson(lower: Floats, upper: Floats) -> Floats:
    """Recipes, one to a row. A face is where one component is at one of its bounds."""
    vertices = extreme_vertices(lower, upper)
    if not len(vertices):
        return vertices
    on_face = np.concatenate([np.isclose(vertices, bound, rtol=0, atol=1e-9).T for bound in (lower, upper)])
    dimension = _dimension(vertices)
    # A bound that the others make slack touches the region in an edge at most, and that is no face.
    faces = [
        vertices[on].mean(axis=0) for on in on_face if on.any() and _dimension(vertices[on]) == dimension - 1
    ]
    return _distinct(np.vstack([vertices, *faces, vertices.mean(axis=0)]))


def _dimension(points: Floats) -> int:
    return int(np.linalg.matrix_rank(points - points[0], tol=1e-9))


def _distinct(points: Floats) -> Floats:
    """The first of each set of equal rows, in order."""
    return points[np.sort(np.unique(points.round(_DIGITS) + 0.0, axis=0, return_index=True)[1])]
