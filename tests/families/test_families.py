import doctest
import inspect

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.families import contact, control, grids, workloads
from truth import horizontal_form

PLANTED = ["psd", "qp", "qp_equality", "lp", "degenerate", "badly_scaled", "singular_n"]


@pytest.mark.parametrize("name", PLANTED)
@pytest.mark.parametrize("n", [2, 3, 25])
def test_the_start_meets_the_hypotheses(name, n):
    problem = getattr(families, name)(n, 1, mu0=7.0, sigma0=0.4).problem
    (M, N, q), x, s = horizontal_form(problem), problem.x0, problem.s0
    assert problem.is_monotone() and min(x.min(), s.min()) > 0
    assert M @ x + N @ s == pytest.approx(q)
    assert (x @ s / n, np.linalg.norm(1 - np.sqrt(x * s / 7))) == pytest.approx((7.0, 0.4))


@pytest.mark.parametrize("name", [*PLANTED, "support", "infeasible", "gaussian", "tridiagonal"])
def test_the_seed_decides_the_instance(name):
    first, other, again = (getattr(families, name)(9, seed).problem.q for seed in (0, 1, 0))
    assert (first == again).all() and (first != other).any()


def test_rank_condition_and_skew():
    M = families.psd(20, rank=0.5, cond=1e4, skew=1.0).problem.M
    eigenvalues = np.linalg.eigvalsh((M + M.T) / 2)
    assert eigenvalues[[9, 10, 19]] == pytest.approx([0, 1e-4, 1], abs=1e-12)
    assert 0.5 < np.linalg.norm((M - M.T) / 2, 2) < 1.5


@pytest.mark.parametrize("name", ["qp", "qp_equality", "lp"])
def test_the_programs_solution_and_objective_are_recovered(name):
    cp = pytest.importorskip("cvxpy")
    instance = getattr(families, name)(15)
    qp, z = instance.program.qp, cp.Variable(instance.program.qp.n)
    constraints = [qp.A @ z >= qp.l, qp.A @ z <= np.minimum(qp.u, 1e3)]
    value = cp.Problem(cp.Minimize(cp.quad_form(z, cp.psd_wrap(qp.P)) / 2 + qp.q @ z), constraints).solve("CLARABEL")
    x = hlcp.solve(instance.problem, "full-newton").x[: qp.n]
    assert x == pytest.approx(z.value, abs=1e-5) and qp.objective(x) == pytest.approx(value, abs=1e-6)


def test_degenerate_has_no_strictly_complementary_solution():
    instance = families.degenerate(20)
    M, x = instance.problem.M, instance.solution
    assert np.linalg.eigvalsh(M)[0] > 0  # so x is the only solution
    assert (x + np.abs(M @ x + instance.problem.q) < 1e-12).sum() == 5


@pytest.mark.parametrize("name", ["singular_n", "qp_equality"])
def test_n_is_singular(name):
    assert np.linalg.matrix_rank(getattr(families, name)(10).problem.N) < 10


def test_classics_match_their_formulas():
    assert families.murty(3).problem.M.tolist() == [[1, 2, 2], [0, 1, 2], [0, 0, 1]]
    assert families.fathi(3).problem.M.tolist() == [[1, 2, 2], [2, 5, 6], [2, 6, 9]]
    for instance in families.murty(40), families.fathi(40), families.planar():
        assert hlcp.solve(instance.problem).x == pytest.approx(instance.solution, abs=1e-9)
    touching = hlcp.solve(families.obstacle(21**2).problem).x.reshape(21, 21) == 0
    assert touching[10, 10] and not touching[0].any() and (touching == touching.T).all()


def test_the_unit_start_is_feasible_and_centred():
    classics = [families.classic(5, matrix) for matrix in ("fathi", "murty", "tridiagonal")]
    for instance in *classics, families.csizmadia(5), families.gram(5), families.p_star(5):
        problem = instance.problem
        assert problem.M @ problem.x0 + problem.q == pytest.approx(1) and (problem.x0 * problem.s0 == 1).all()
    assert classics[2].problem.M.toarray()[1].tolist() == [-2, 4, -2, 0, 0]
    assert families.csizmadia(3).problem.M.tolist() == [[1, 0, 0], [-1, 1, 0], [-1, -1, 1]]


def test_p_star_has_its_kappa_and_is_not_monotone():
    M, u = families.p_star(4, kappa=2.0).problem.M, np.random.default_rng(0).standard_normal((20_000, 4))
    terms = u * (u @ M.T)
    needed = -terms.sum(axis=1) / (4 * np.maximum(terms, 0).sum(axis=1))
    assert 1 < needed.max() <= 2


GENERATORS = [*(getattr(families, name) for name in families.__all__), workloads.batch, workloads.american_put]
GENERATORS += [contact.pile, contact.wedged, control.car, grids.stopping, grids.budget]


@pytest.mark.parametrize("generator", GENERATORS, ids=lambda generator: generator.__name__)
def test_the_docstring_names_each_parameter_and_its_example_is_true(generator):
    assert [name for name in inspect.signature(generator).parameters if f"{name} : " not in generator.__doc__] == []
    names = vars(inspect.getmodule(generator)).copy()
    example = doctest.DocTestParser().get_doctest(generator.__doc__, names, generator.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
