"""The large families against the physics that they model, and their baselines against the default solver."""

import numpy as np
import pytest

import hlcp
from hlcp import families
from hlcp.families import large
from hlcp.harness import lcp_peers, peers
from hlcp.harness.answer import NotApplicable
from truth import box_error


def test_the_block_has_the_energy_of_a_uniform_strain():
    k = 3
    problem = large.elastic_block(3 * k * (k + 1) ** 2).problem
    drop = np.tile(np.linspace(-1, 0, k + 1)[:-1], (k + 1) ** 2)  # zero at the top, whose nodes are left out
    squeezed, sheared = np.kron([0, 0, 1], drop), np.kron([1, 0, 0], drop)
    assert squeezed @ problem.M @ squeezed / k == pytest.approx(large.LAME + 2 * large.SHEAR)
    assert sheared @ problem.M @ sheared / k == pytest.approx(large.SHEAR)
    assert np.isfinite(problem.lb).sum() == (k + 1) ** 2


def test_the_tank_has_the_least_eigenvalue_of_the_seven_point_stencil():
    M = large.liquid(4**3).problem.M.toarray()
    assert np.linalg.eigvalsh(M)[0] == pytest.approx(6 * (1 - np.cos(np.pi / 5)))


def test_the_half_space_is_one_over_the_distance_in_both_forms():
    cells = np.indices((5, 5)).reshape(2, -1).T
    distance = np.linalg.norm(cells[:, None] - cells, axis=2)
    expected = 1 / (distance + np.eye(25) / (4 * np.arcsinh(1)))
    for as_matrix in False, True:
        assert large.half_space(25, as_matrix=as_matrix).problem.M @ np.eye(25) == pytest.approx(expected, abs=1e-5)


def test_goods_flow_only_where_the_price_covers_the_cost():
    problem = large.spatial_prices(16).problem
    flows, at_producers, at_markets = np.split(hlcp.solve(problem).x, [16, 20])
    cost = at_producers[:, None] + (problem.q[:16] + problem.M.diagonal()[:16] * flows).reshape(4, 4)
    profit = (at_markets - cost).ravel()
    assert flows.any() and profit.max() < 1e-6 and flows @ profit == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "baseline"),
    [
        (large.elastic_block, lcp_peers.active_set_cg),
        (large.liquid, lcp_peers.active_set_cg),
        (large.half_space, lcp_peers.active_set_cg),
        (large.half_space, lcp_peers.lbfgsb),
        (large.spatial_prices, lcp_peers.mehrotra),
    ],
)
def test_a_baseline_reaches_its_tolerance(family, baseline):
    instance = family(300)
    problem, answer = instance.problem, baseline(instance, 60, 1e-6)
    assert answer.claimed == "solved" and answer.x == pytest.approx(hlcp.solve(problem).x, abs=1e-3)
    assert box_error(problem.M, problem.q, *problem.bounds, answer.x) <= 1e-6 * max(1, np.abs(problem.q).max())


def test_a_baseline_claims_nothing_without_a_solution():
    instance = families.Instance(hlcp.Problem.standard([[1, -1], [-1, 1]], [-1, -2]))
    assert [run(instance, 60, 1e-8).claimed for run in (lcp_peers.active_set_cg, lcp_peers.mehrotra)] == ["stalled"] * 2


@pytest.mark.parametrize(
    ("solver", "family", "words"),
    [
        (lcp_peers.active_set_cg, large.spatial_prices, "symmetric"),
        (lcp_peers.active_set_cg, families.two_sided_obstacle, "lower bounds"),
        (lcp_peers.mehrotra, large.elastic_block, "standard"),
        (lcp_peers.mehrotra, large.half_space, "operator"),
        (lambda *given: peers.clarabel(*given, None), large.half_space, "operator"),
    ],
)
def test_a_peer_says_what_it_cannot_take(solver, family, words):
    with pytest.raises(NotApplicable, match=words):
        solver(family(9), 60, 1e-8)
