"""An answer that the kernel calls evident skips the test of `solved`, and so must always pass it."""

import numpy as np
import pytest
import scipy.sparse as sp

from hlcp import Problem, families
from hlcp.families import contact
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.factors import Factors
from hlcp.solver.lcp.termination import Criteria
from hlcp.solver.pivoting.kernel import Effort, first_kernel
from truth import small_box

NO_EFFORT = Effort(sweeps=0, patience=-1, paths=0, pivots=0)  # the kernel then only tests its start


def contacts(rng, bodies, count):
    J = rng.standard_normal((count, bodies)) * (rng.random((count, bodies)) < 3 / bodies)
    J[~J.any(axis=1), 0] = 1
    M = J @ J.T
    return sp.csc_array(M), -M @ (rng.random(count) * (rng.random(count) < 0.5)) * (1 + 1e-10 * rng.random(count))


def random_problem(seed):
    """Each kind of storage, in wild units, and often with an independent block of quite another size."""
    rng = np.random.default_rng(seed)
    if seed % 5 < 2:
        M, q, lb, ub = small_box(seed, monotone=seed % 5 == 0)
    else:
        if seed % 5 == 2:
            wedged = contact.wedged(seed, 10.0 ** rng.uniform(-12, -7)).problem
            M, q = wedged.M, wedged.q
        elif seed % 5 == 3:
            M, q = contacts(rng, 50, 80)
        else:
            M, q = families.tridiagonal(120, seed).problem.M, rng.standard_normal(120) * (rng.random(120) < 0.5)
        lb, ub = np.zeros(len(q)), np.full(len(q), np.inf)
    if rng.random() < 0.5:
        M = sp.block_diag([M, [[1.0]]])
        q, lb, ub = np.r_[q, -(10.0 ** rng.integers(-12, 13))], np.r_[lb, 0], np.r_[ub, np.inf]
    D = 2.0 ** rng.integers(-10, 11, len(q))
    scale = 2.0 ** rng.integers(-30, 31)
    return Problem.box(scale * sp.diags_array(D) @ sp.csc_array(M) @ sp.diags_array(D), scale * D * q, lb / D, ub / D)


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-8, 1e-5])
def test_what_the_kernel_accepts_is_solved(compiled_core, tol):
    answers, accepted, refused = 0, 0, 0
    for seed in range(250):
        problem = random_problem(seed)
        kernel = first_kernel(problem)
        point = kernel and kernel.solve(problem.q, tol, kernel.effort, Budget(500))
        if not point:
            continue
        answers += 1
        rng = np.random.default_rng(seed)
        with np.errstate(all="ignore"):
            criteria = Criteria.of(problem, tol, Factors(problem.pair).coupling)
            assert kernel.residual is None or criteria.error(*point) <= tol, seed
            for size in tol * 10.0 ** rng.uniform(-7, 2, 6):  # on both sides of every threshold
                kernel.start_at(point[0] * (1 + size * rng.standard_normal(problem.n)))
                near = kernel.solve(problem.q, tol, NO_EFFORT, Budget(500))
                evident = near is not None and kernel.residual is not None
                accepted += evident
                refused += not evident
                assert not evident or criteria.error(*near) <= tol, seed
    assert answers > 150 and min(accepted, refused) > 150
