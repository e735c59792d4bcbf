"""Every `_target_` of a released conf/ or run folder. Users have copied these names, so none may leave the lists."""

import pytest

from hlcp import Direction, families
from hlcp.harness import plugins
from hlcp.harness.solvers import check_solver
from running import ROOT

FAMILIES = """
    badly_scaled classic contact.friction csizmadia degenerate fathi file fisher gaussian gram grids.laplacian
    grids.two_sided_obstacle infeasible lp murty obstacle p_star paper_example planar psd qp qp_equality singular_n
    support tridiagonal workloads.american_put workloads.batch
"""
OURS = """
    solvers.batch solvers.bounded solvers.default solvers.warm
"""
PEERS = """
    lcp_peers.dgtsv peers.clarabel peers.daqp peers.daqp_avi peers.lemke peers.osqp peers.piqp peers.scs
    references.clarabel references.osqp references.scs
"""
DIRECTIONS = """
    catalogue.ACHACHE catalogue.CLASSICAL_KAPPA catalogue.DARVAY catalogue.DARVAY_PAPP_TAKACS
    catalogue.DARVAY_TAKACS catalogue.GRIMES_ACHACHE catalogue.KHEIRFAM_HAGHIGHI catalogue.SHARP
    directions.CLASSICAL directions.MISPRINT directions.SQRT directions.T_SQRT
"""


@pytest.mark.parametrize("name", FAMILIES.split())
def test_a_released_family_builds_an_instance(name):
    target = f"hlcp.families.{name}"
    tiny = {"n": 4, "count": 2, "steps": 2, "path": ROOT / "examples/workshop.mps"}
    given = {key: value for key, value in tiny.items() if key in plugins.parameters_of(target)}
    assert isinstance(plugins.locate(target)(**given), families.Instance)


@pytest.mark.parametrize("name", [*OURS.split(), *PEERS.split()])
def test_a_released_solver_is_still_ours_or_a_peer(name):
    target = f"hlcp.harness.{name}"
    assert plugins.parameters_of(target)[:2] == ["instance", "time_limit"]
    assert plugins.is_ours({"_target_": target}) == (name in OURS.split())


def test_the_released_name_of_the_audited_solver_is_still_audited():
    spec = {"_target_": "hlcp.harness.solvers.bounded", "method": "arc", "eps": 1e-6}
    assert check_solver("mine", spec)["algorithm"] == "arc"
    assert plugins.bind(spec)(families.psd(4), 60).audit.verdict == "holds"


@pytest.mark.parametrize("name", DIRECTIONS.split())
def test_a_released_direction_resolves(name):
    assert isinstance(plugins.direction_from({"_target_": f"hlcp.methods.{name}"}), Direction)


def test_the_released_rule_resolves():
    assert plugins.rule_from({"_target_": "hlcp.methods.theory.paper_theta"}, "theta")(4) == 0.25
