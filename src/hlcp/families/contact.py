"""Contact with friction."""

import numpy as np

from hlcp.families.instance import Instance
from hlcp.families.seeded import generator
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number


def friction(n: int, seed: int = 0, facets: int = 8, coefficient: float = 0.5) -> Instance:
    """One time step of a stack of rigid bodies, with each friction cone replaced by a pyramid (Stewart and Trinkle).

    Each body rests on the one below at one random point. A contact has `facets + 2` unknowns: the normal impulse, one
    along each facet, and the sliding speed. M is unsymmetric and not monotone, but copositive, and Lemke's method
    solves the problem.

    Parameters
    ----------
    n : int
        About the order, which is the nearest multiple of `facets + 2`.
    seed : int
        With the other parameters, it decides the instance.
    facets : int
        The sides of each pyramid, at least 3.
    coefficient : float
        Coulomb's coefficient of friction.

    Returns
    -------
    Instance
        Its x has the normal impulses, then the tangential ones, then the speeds. No start.

    Examples
    --------
    >>> problem = friction(21).problem
    >>> problem.n, problem.is_monotone()
    (20, False)
    """
    rng = generator(n, seed)
    facets = as_count("facets", facets, 3)
    contacts = max(1, round(n / (facets + 2)))
    angles = 2 * np.pi * np.arange(facets) / facets
    normal = np.zeros((contacts, 6 * contacts))
    tangent = np.zeros((contacts, facets, 6 * contacts))
    for i in range(contacts):
        upward = [0, 0, 1] + 0.2 * rng.standard_normal(3)
        frame = np.linalg.qr(np.c_[upward, rng.standard_normal((3, 2))])[0].T  # the normal, then two tangents
        directions = np.vstack([frame[0] * np.sign(frame[0, 2]), np.c_[np.cos(angles), np.sin(angles)] @ frame[1:]])
        bodies = [(i, 1), (i - 1, -1)] if i > 0 else [(i, 1)]  # the lowest body stands on the ground
        for body, sign in bodies:
            arm = np.r_[rng.uniform(-0.5, 0.5, 2), -sign / 2]  # from the centre of a unit cube
            rows = sign * np.c_[directions, np.cross(arm, directions)]
            normal[i, 6 * body : 6 * body + 6] = rows[0]
            tangent[i, :, 6 * body : 6 * body + 6] = rows[1:]
    J = np.vstack([normal, tangent.reshape(contacts * facets, -1)])
    inertia = np.outer(rng.uniform(0.5, 2, contacts), [1, 1, 1, 1 / 6, 1 / 6, 1 / 6]).ravel()
    velocity = 0.5 * rng.standard_normal((contacts, 6))
    velocity[:, 2] -= np.arange(1, contacts + 1)  # each body falls on the one below
    E = np.kron(np.eye(contacts), np.ones((facets, 1)))
    mu = as_number("coefficient", coefficient) * np.eye(contacts)
    M = np.block([[J / inertia @ J.T, np.vstack([0 * mu, E])], [mu, -E.T, 0 * mu]])
    return Instance(Problem.standard(M, np.r_[J @ velocity.ravel(), np.zeros(contacts)]))
