"""What an answer on the worst case carries: the range in which a lemma was tried, and its evidence in a copy."""

import copy
import pickle

import pytest

import hlcp
from hlcp import families


def copied(value):
    return pickle.loads(pickle.dumps(copy.deepcopy(value)))


def test_answers_survive_copying_although_the_users_functions_cannot():
    false = hlcp.Claim("false", lambda k: k.full.sigma, lambda k: k.before.sigma**2 / 2)
    direction = hlcp.Direction.from_p("mine", lambda v: 2 * (1 - v), tau=0.95, theta=lambda n: 0.45, claims=[false])
    result = hlcp.solve(families.psd(6).problem, "arc", direction=direction)
    twin = copied(result)
    assert (twin.audit, twin.parameters, repr(twin.trace)) == (result.audit, result.parameters, repr(result.trace))
    for found in hlcp.worst_case(direction, 9), hlcp.check_lemma(direction, 9, false):
        twin = copied(found)
        assert str(twin) == str(found) and twin.verdict == "violated"
        assert (twin.counterexample.M == found.counterexample.M).all() and (twin.step.dx == found.step.dx).all()
    assert copied(hlcp.worst_case("sqrt", 9)).counterexample is None


def gap_lemma(limit, when=None):
    return hlcp.check_lemma("sqrt", 9, hlcp.Claim("gap", lambda k: k.full.gap, limit, when))


def test_a_lemma_that_holds_states_where_it_was_tried():
    found = gap_lemma(lambda k: k.n * k.before.mu)
    assert (found.verdict, found.sigma_range, found.mu_range) == ("holds", (0, 0.5), (1e-30, 1e30))
    assert "up to 0.5 and mu from 1e-30 to 1e+30" in str(found)


@pytest.mark.parametrize(
    ("limit", "when"),
    [
        (lambda k: k.n * min(k.before.mu, 1e6), None),
        (lambda k: k.n * k.before.mu * 2 - 1e-7, None),
        (lambda k: k.n * k.before.mu / 2, lambda k: k.before.sigma < 1 and k.before.mu > 1e9),
    ],
)
def test_a_lemma_that_fails_only_at_a_far_mu_is_refuted(limit, when):
    assert gap_lemma(limit, when).verdict == "violated"


def test_a_premise_that_returns_far_from_the_path_sets_no_limit():
    found = gap_lemma(lambda k: k.n * k.before.mu * (k.before.sigma < 1), lambda k: not 0.5 < k.before.sigma < 20)
    assert found.verdict != "holds"
