"""Sparse problems on a regular grid of about n points in the unit interval, square or cube."""

from functools import reduce

import numpy as np
import scipy.sparse as sp

from hlcp.families.instance import Instance
from hlcp.families.parameters import SQUARE_GRID, documented
from hlcp.families.programs import program_of
from hlcp.linalg.arrays import Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number


def second_difference(n: int, diagonal: float = 2.0) -> Matrix:
    """`tridiag(-1, diagonal, -1)` of order n, sparse."""
    return sp.diags_array([-np.ones(n - 1), np.full(n, diagonal), -np.ones(n - 1)], offsets=[-1, 0, 1], shape=(n, n))


def grid_laplacian(k: int, dimensions: int = 2) -> Matrix:
    """The negative Laplacian on k points each way, with unit spacing and zero beyond the edge."""
    return sp.csc_array(reduce(sp.kronsum, [second_difference(k)] * dimensions))


def grid_side(n: int, dimensions: int = 2) -> int:
    """The points each way of the grid whose size is nearest to n, after checking that it fits in memory."""
    k = round(as_count("n", n) ** (1 / as_count("dimensions", dimensions)))
    require_memory(4 * dimensions * max(2, k) ** dimensions, f"a grid of {n} points in {dimensions} dimensions")
    return k


@documented(n=SQUARE_GRID)
def laplacian(n: int) -> Instance:
    """The stencil (4, -1, -1, -1, -1) with `q = 1e-3 (0.2 - sin 9a cos 7b)`: several patches of contact.

    Returns
    -------
    Instance
        Sparse, symmetric and definite. No start.

    Examples
    --------
    >>> laplacian(90).problem.n
    81
    """
    k = grid_side(n)
    t = np.linspace(0, 1, k)
    q = 1e-3 * (0.2 - np.outer(np.sin(9 * t), np.cos(7 * t)).ravel())
    return Instance(Problem.standard(grid_laplacian(k), q))


@documented(n=SQUARE_GRID)
def obstacle(n: int) -> Instance:
    """A membrane, fixed at the edge, over a dome. x is the height above the dome, and s the contact force.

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
    k = grid_side(n)
    t = np.arange(1, k + 1) / (k + 1) - 0.5
    dome = (0.25 - 2 * (t[:, None] ** 2 + t**2)).ravel()
    M = (k + 1) ** 2 * grid_laplacian(k)
    return Instance(Problem.standard(M, M @ dome))


@documented(n=SQUARE_GRID)
def two_sided_obstacle(n: int, load: float = 100.0, clearance: float = 0.5) -> Instance:
    """A membrane, fixed at the edge, between two obstacles. x is the height, and s the contact force.

    Parameters
    ----------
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
    k = grid_side(n)
    t = np.arange(1, k + 1) / (k + 1)
    force: Vector = as_number("load", load) * np.outer(np.sin(2 * np.pi * t), np.sin(np.pi * t)).ravel()
    room = as_number("clearance", clearance) * (1 + 2 * np.add.outer((t - 0.5) ** 2, (t - 0.5) ** 2)).ravel()
    return Instance(Problem.box((k + 1) ** 2 * grid_laplacian(k), -force, -room, room))


def stopping(
    n: int, dimensions: int = 1, volatility: float = 0.02, drift: float = 0.02, discount: float = 0.1
) -> Instance:
    """When to stop a diffusion that pays `mean(z) - 0.6` in each unit of time: x is the value of going on.

    Each coordinate of z is a Brownian motion with drift, reflected at 0 and 1. Upwind differences make M an M-matrix,
    so there is exactly one solution; but on a fine grid the problem is not monotone.

    Parameters
    ----------
    n : int
        About the order: the grid has the nearest `n^(1/dimensions)` points each way, and at least 2.
    dimensions : int
        The coordinates of z. With one, M is tridiagonal, and x is zero on the first indices alone.
    volatility : float
        That of each coordinate.
    drift : float
        That of each coordinate, upwards.
    discount : float
        The rate at which later pay loses its worth.

    Returns
    -------
    Instance
        A sparse standard problem. No start.

    Examples
    --------
    >>> stopping(1000).problem.is_monotone(), stopping(1000, dimensions=2).problem.n
    (False, 1024)
    """
    k = max(2, grid_side(n, dimensions))
    z, h = np.linspace(0, 1, k, retstep=True)
    # The rates at which one coordinate moves by a point, and at which it leaves each point.
    down = as_number("volatility", volatility, closed=True) ** 2 / (2 * h * h)
    up = down + as_number("drift", drift, closed=True) / h
    leaving = np.r_[up, np.full(k - 2, down + up), down]
    line = sp.diags_array([-down, leaving, -up], offsets=[-1, 0, 1], shape=(k, k))
    M = reduce(sp.kronsum, [line] * dimensions) + as_number("discount", discount) * sp.eye_array(k**dimensions)
    mean = reduce(np.add.outer, [z] * dimensions).ravel() / dimensions
    return Instance(Problem.standard(M, 0.6 - mean))


def budget(n: int, volume: float = 0.01) -> Instance:
    """A membrane over a plane, with a limit on the volume under it: a sparse QP with one dense row, as an LCP.

    The QP is `min z'Kz/2 + c'z` subject to `sum(z) <= limit` and `z >= 0`, with K the negative Laplacian. The LCP's x
    is z followed by the limit's multiplier, which gives M a dense row and a dense column.

    Parameters
    ----------
    n : int
        About the order: the grid is the square with the nearest number of points, and the multiplier is one more.
    volume : float
        The limit on the mean height.

    Returns
    -------
    Instance
        A sparse standard problem, whose `program` is the QP. No start.

    Examples
    --------
    >>> instance = budget(100)
    >>> instance.problem.n, instance.program.qp.n
    (101, 100)
    """
    k = grid_side(n)
    points = k * k
    t = np.linspace(0, 1, k)
    K = points * grid_laplacian(k)
    c = 50 * np.outer(np.cos(5 * t), np.sin(7 * t)).ravel() + 5
    limit = as_number("volume", volume) * points
    total = sp.csc_array(np.ones((1, points)))
    M = sp.block_array([[K, total.T], [-total, None]], format="csc")
    q = np.append(c, limit)
    return Instance(Problem.standard(M, q), program=program_of(M, q, points))
