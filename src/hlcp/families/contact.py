"""Rigid bodies in contact."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.api import solve
from hlcp.families.instance import Instance, TimeSteps
from hlcp.families.parameters import documented
from hlcp.families.seeded import generator
from hlcp.linalg.arrays import Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count, as_number

# The pile, whose discs have diameter 1.
TIME_STEP = 0.01
GRAVITY = 9.8
DISC_FRICTION = 0.4  # Coulomb's coefficient
REACH = 0.03  # a smaller gap is a contact, since it may close within the step
ROW_HEIGHT = 0.88  # a little over the sqrt(3)/2 of discs that touch, so that the pile has to settle
RECORDED_TO = 1e-6  # the residual beyond which a step's impulses would not make the next step a pile's


@documented()
def friction(n: int, seed: int = 0, facets: int = 8, coefficient: float = 0.5) -> Instance:
    """One time step of a stack of rigid bodies, with each friction cone replaced by a pyramid (Stewart and Trinkle).

    Each body rests on the one below at one random point. A contact has `facets + 2` unknowns: the normal impulse, one
    along each facet, and the sliding speed. M is unsymmetric and not monotone, but copositive, and Lemke's method
    solves the problem.

    Parameters
    ----------
    n : int
        About the order, which is the nearest multiple of `facets + 2`.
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


@documented()
def wedged(seed: int = 0, noise: float = 1e-9) -> Instance:
    """Twelve contacts of one body, of which four oppose four others, with noise in q.

    Opposed contacts can press on each other with any force, so M is singular. The noise may leave the problem with no
    exact solution, while huge forces and modest ones miss it by as little. The modest ones are the right answer.

    Parameters
    ----------
    noise : float
        The largest change in an entry of q, relative to its largest entry.

    Returns
    -------
    Instance
        Its `solution` holds forces of at most 2 that solve it up to the noise. There are others.

    Examples
    --------
    >>> instance = wedged()
    >>> x, problem = instance.solution, instance.problem
    >>> print(np.linalg.matrix_rank(problem.M), problem.residual(x, problem.M @ x + problem.q) <= 1e-9)
    6 True
    """
    rng = np.random.default_rng(as_count("seed", seed, 0))
    J = rng.normal(size=(8, 6))
    J = np.vstack([J, -J[:4]])
    M = J @ J.T
    forces = rng.uniform(0.5, 2, len(J))
    forces *= rng.random(len(J)) < 0.6  # the other contacts touch without pressing
    q = -M @ forces
    q += as_number("noise", noise, closed=True) * np.abs(q).max() * rng.uniform(-1, 1, len(J))
    return Instance(Problem.standard(M, q), forces)


def pile(discs: int = 20, width: int = 5, steps: int = 40, mass_ratio: float = 1.0, seed: int = 0) -> TimeSteps:
    """Discs settle in a bin, as a physics engine steps them: one box problem for the impulses of each time step.

    A contact has a normal and a tangential impulse, and the last step's normal impulse sets the bounds on the
    tangential one. With J the contacts' Jacobian, `M = J inv(mass) J'`, which is singular wherever there are more
    impulses than motions. Every step has a solution, since standing still is feasible.

    The simulation is run here once, by `hlcp.solve`. The impulses are not unique, so another release may record
    slightly different steps.

    Parameters
    ----------
    discs : int
        How many there are.
    width : int
        The discs in a row. Every other row is shifted by half a disc.
    steps : int
        The number of time steps.
    mass_ratio : float
        The masses are log-uniform between 1 and this.
    seed : int
        It decides the masses.

    Returns
    -------
    TimeSteps
        Each step's `guess` holds the last step's impulses at the contacts that remain.

    Examples
    --------
    >>> steps = pile(discs=3, width=2, steps=5).steps
    >>> len(steps), steps[0].problem.n
    (5, 12)
    """
    require_memory(4 * as_count("discs", discs) ** 2, f"a pile of {discs} discs")
    row, column = np.divmod(np.arange(discs), as_count("width", width))
    centres = np.c_[0.5 + column + 0.5 * (row % 2), 0.5 + ROW_HEIGHT * row]
    rng = np.random.default_rng(as_count("seed", seed, 0))
    masses = as_number("mass_ratio", mass_ratio) ** rng.random(discs)
    inverse_mass = 1 / np.outer(masses, [1, 1, 1 / 8]).ravel()  # for two velocities and the spin of each disc
    velocities = np.zeros((discs, 3))
    last_impulses: dict[tuple[int, int], Vector] = {}
    recorded = []
    for step in range(as_count("steps", steps)):
        contacts = list(_contacts(centres, width))
        J = _jacobian(contacts, discs)
        velocities[:, 1] -= GRAVITY * TIME_STEP
        q = J @ velocities.ravel()
        q[::2] += [max(contact.gap, 0) / TIME_STEP for contact in contacts]  # a gap may close, but no more
        guess = np.ravel([last_impulses.get(contact.bodies, np.zeros(2)) for contact in contacts])
        problem = Problem.box(J @ sp.diags_array(inverse_mass) @ J.T, q, *_impulse_bounds(guess[::2]))
        recorded.append(Instance(problem, guess=guess))

        result = solve(problem, x0=guess)
        if not result.residual <= RECORDED_TO:
            raise RuntimeError(f"step {step} of the pile could not be recorded: {result.message}")
        velocities += (inverse_mass * (J.T @ result.x)).reshape(discs, 3)
        centres += TIME_STEP * velocities[:, :2]
        last_impulses = dict(zip((contact.bodies for contact in contacts), result.x.reshape(-1, 2), strict=True))
    return TimeSteps(recorded[0].problem, steps=recorded)


class _Contact(NamedTuple):
    bodies: tuple[int, int]  # a disc, and another disc or, if negative, a side of the bin
    normal: tuple[float, float]  # towards the first
    gap: float


def _contacts(centres: Vector, width: int) -> Iterator[_Contact]:
    """Those between discs, and then those with the bin's bottom, left and right."""
    apart = centres[:, None] - centres
    distance = np.linalg.norm(apart, axis=2)
    for a, b in np.argwhere(np.triu(distance < 1 + REACH, 1)):
        yield _Contact((a, b), tuple(apart[a, b] / distance[a, b]), distance[a, b] - 1)
    for disc, (x, y) in enumerate(centres):
        for side, normal, gap in ((-1, (0, 1), y - 0.5), (-2, (1, 0), x - 0.5), (-3, (-1, 0), width - x)):
            if gap < REACH:
                yield _Contact((disc, side), normal, gap)


def _jacobian(contacts: list[_Contact], discs: int) -> Matrix:
    """Two rows for each contact: how fast the discs' motions open it, and how fast they slide along it."""
    J = sp.lil_array((2 * len(contacts), 3 * discs))
    for k, ((a, b), (nx, ny), _) in enumerate(contacts):
        J[2 * k : 2 * k + 2, 3 * a : 3 * a + 3] = [[nx, ny, 0], [-ny, nx, -0.5]]
        if b >= 0:
            J[2 * k : 2 * k + 2, 3 * b : 3 * b + 3] = [[-nx, -ny, 0], [ny, -nx, -0.5]]
    return J.tocsr()


def _impulse_bounds(last_normal: Vector) -> tuple[Vector, Vector]:
    """A contact can only push, and its friction is limited by how hard it last pushed."""
    friction_limit = DISC_FRICTION * np.maximum(last_normal, 0)
    lb = np.c_[np.zeros(len(last_normal)), -friction_limit]
    ub = np.c_[np.full(len(last_normal), np.inf), friction_limit]
    return lb.ravel(), ub.ravel()
