"""Sparse problems on a square grid of about n points in the unit square."""

import numpy as np
import scipy.sparse as sp

from hlcp.families.instance import Instance
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number


def second_difference(n: int, diagonal: float = 2.0) -> Matrix:
    """`tridiag(-1, diagonal, -1)` of order n, sparse."""
    return sp.diags_array([-np.ones(n - 1), np.full(n, diagonal), -np.ones(n - 1)], offsets=[-1, 0, 1], shape=(n, n))


def _five_point(k: int) -> Matrix:
    """The negative Laplacian on k by k points with unit spacing, and zero beyond the edge."""
    line = second_difference(k)
    return sp.kronsum(line, line, format="csc")


def _side(n: int) -> int:
    return round(as_count("n", n) ** 0.5)


def laplacian(n: int) -> Instance:
    """The stencil (4, -1, -1, -1, -1) with `q = 1e-3 (0.2 - sin 9a cos 7b)`: several patches of contact.

    Parameters
    ----------
    n : int
        About the order: the grid is the square with the nearest number of points.

    Returns
    -------
    Instance
        Sparse, symmetric and definite. No start.

    Examples
    --------
    >>> laplacian(90).problem.n
    81
    """
    k = _side(n)
    t = np.linspace(0, 1, k)
    q = 1e-3 * (0.2 - np.outer(np.sin(9 * t), np.cos(7 * t)).ravel())
    return Instance(Problem.standard(_five_point(k), q))


def obstacle(n: int) -> Instance:
    """A membrane, fixed at the edge, over a dome. x is the height above the dome, and s the contact force.

    Parameters
    ----------
    n : int
        About the order: the grid is the square with the nearest number of points.

    Returns
    -------
    Instance
        Sparse, symmetric and definite. No start.

    Examples
    --------
    >>> import hlcp
    >>> force = hlcp.solve(obstacle(25).problem).s.reshape(5, 5)
    >>> print(force[2, 2] > 1, force[0, 0] > 1)
    True False
    """
    k = _side(n)
    t = np.arange(1, k + 1) / (k + 1) - 0.5
    dome = (0.25 - 2 * (t[:, None] ** 2 + t**2)).ravel()
    M = (k + 1) ** 2 * _five_point(k)
    return Instance(Problem.standard(M, M @ dome))


def two_sided_obstacle(n: int, load: float = 100.0, clearance: float = 0.5) -> Instance:
    """A membrane, fixed at the edge, between two obstacles. x is the height, and s the contact force.

    Parameters
    ----------
    n : int
        About the order: the grid is the square with the nearest number of points.
    load : float
        The size of the pressure `sin(2 pi a) sin(pi b)`, which lifts one half and presses the other down.
    clearance : float
        The distance to each obstacle in the middle. It is twice that at the corners.

    Returns
    -------
    Instance
        A sparse box problem. No start.

    Examples
    --------
    >>> problem = two_sided_obstacle(9).problem
    >>> print(problem.lb[4], problem.ub[4])
    -0.5 0.5
    """
    k = _side(n)
    t = np.arange(1, k + 1) / (k + 1)
    force: Vector = as_number("load", load) * np.outer(np.sin(2 * np.pi * t), np.sin(np.pi * t)).ravel()
    room = as_number("clearance", clearance) * (1 + 2 * np.add.outer((t - 0.5) ** 2, (t - 0.5) ** 2)).ravel()
    return Instance(Problem.box((k + 1) ** 2 * _five_point(k), -force, -room, room))
