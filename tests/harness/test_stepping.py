"""Solvers on the time steps of a simulation: every step is judged, and every step's time counts."""

import numpy as np
import pandas as pd
import pytest

import hlcp
from hlcp import families
from hlcp.cli import main
from hlcp.families import Instance
from hlcp.families.contact import pile
from hlcp.families.control import car
from hlcp.families.instance import TimeSteps
from hlcp.harness import peers, solvers
from hlcp.harness.answer import Answer, NotApplicable
from hlcp.harness.stepping import call_adapter, updates
from hlcp.harness.verification.judge import Judge

PLUGINS = """
import numpy as np
import hlcp
from hlcp.families.instance import Instance, TimeSteps
from hlcp.harness.answer import Answer

def steps():
    steps = [Instance(hlcp.Problem.standard([[1.0]], [-x])) for x in (1.0, 2.0, 3.0)]
    return TimeSteps(steps[0].problem, steps=steps)

def peer(instance, time_limit, wrong_from):
    x = -instance.problem.q
    x = x + 1e-4 * (x >= wrong_from)
    return Answer("solved", x, x + instance.problem.q, 2, 0.25)
"""


def judged(instance, answer, time_limit=60):
    return Judge(instance, {"solver": {"_target_": "some.peer"}, "accept": 1e-6, "time_limit": time_limit})(answer)


@pytest.mark.slow
def test_a_peer_that_misses_steps_has_its_time_counted_and_its_misses_told(work, monkeypatch):
    monkeypatch.syspath_prepend(work)
    (work / "stepped.py").write_text(PLUGINS)
    problem = "problem=custom", "problem.custom._target_=stepped.steps"
    peer = "+solver.peer={_target_:stepped.peer,wrong_from:2}"
    assert main(["run", "experiment=pile", *problem, "solver=predictor-corrector", peer, "out=o"]) == 0
    table = pd.read_csv("o/tables/time_steps.csv").set_index("solver")
    assert table.loc["peer", ["steps", "missed", "iterations", "seconds"]].tolist() == [3, 2, 6, 0.75]
    ours = table.loc["predictor-corrector"]
    assert ours["missed"] == 0 and ours["over peer"] == pytest.approx(ours["seconds"] / 0.75, rel=1e-4)
    assert pd.read_csv("o/results.csv")["verified"].tolist() == [True, False]


def test_the_time_limit_is_for_all_the_steps_together():
    instance = TimeSteps(families.murty(1).problem, steps=[families.murty(1)] * 5)
    answer = call_adapter(lambda step, limit: Answer("solved", np.ones(1), np.zeros(1), 1, 0.4), instance, 1.0)
    assert len(answer.steps) == 3 and judged(instance, answer, 1.0).status == "time_limit"


def test_only_the_solver_that_is_told_to_gets_the_guess(monkeypatch):
    instance, given = pile(discs=3, width=2, steps=2), []

    def solve(*arguments, x0=None, **options):
        given.append(x0)
        return hlcp.solve(*arguments, x0=x0, **options)

    monkeypatch.setattr(solvers, "solve", solve)
    for guess in (False, True):
        answer = call_adapter(solvers.default, instance, 60, eps=1e-8, guess=guess)
        assert judged(instance, answer).missed_steps == 0
    answer.again()
    assert given[:2] == [None, None]
    assert all(x0 is step.guess for x0, step in zip(given[2:], 2 * instance.steps, strict=True))
    with pytest.raises(NotApplicable, match="no guess"):
        solvers.default(families.murty(2), 60, 1e-8, guess=True)


def test_updated_solvers_give_each_steps_own_answer():
    pytest.importorskip("piqp")
    instance = car(horizon=30, steps=4)
    afresh = call_adapter(peers.clarabel, instance, 60, eps=1e-9, rtol=None)
    for adapter, options in (
        (solvers.warm, {}),
        (peers.piqp_update, {}),
        (peers.piqp_update, {"settings": {"kkt_solver": "sparse_multistage"}}),
    ):
        answer = call_adapter(adapter, instance, 60, eps=1e-9, rtol=None, **options)
        assert judged(instance, answer).verified
        for step, reference in zip(answer.steps, afresh.steps, strict=True):
            assert step.x == pytest.approx(reference.x, abs=1e-3)


def test_an_update_refuses_steps_that_it_cannot_follow():
    pytest.importorskip("piqp")
    with pytest.raises(NotApplicable, match="QPs of one shape"):
        solvers.warm(pile(discs=1, steps=1), 60, 1e-8)
    steps = [Instance(hlcp.QP.checked(np.eye(2), [1, 1], [row], [1], [1])) for row in ([1, 1], [1, 0])]
    with pytest.raises(NotApplicable, match="one sparsity pattern"):
        peers.piqp_update(TimeSteps(steps[0].problem, steps=steps), 60, 1e-8, None)


def test_an_update_holds_only_what_changed():
    data = [{"q": np.array([q]), "u": np.array([u]), "A": None} for q, u in ((1, 1), (2, 1), (2, 3))]
    assert [list(update) for update in updates(data)] == [[], ["q"], ["u"]]


def test_an_audit_is_not_lost_in_a_sum_over_steps():
    with pytest.raises(NotApplicable, match="audited on one problem"):
        call_adapter(solvers.bounded, pile(discs=1, steps=2), 60, method="arc", eps=1e-6)
