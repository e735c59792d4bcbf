"""The families that applications make, against the laws that they model."""

import numpy as np
import pytest

import hlcp
from hlcp.families import control
from hlcp.families.contact import pile, wedged
from hlcp.families.grids import budget, stopping


def test_a_single_disc_is_held_up_by_its_weight():
    first, second = pile(discs=1, width=2, steps=2).steps
    assert first.problem.n == 4 and not first.guess.any()  # it touches the bottom and the left side
    assert second.guess == pytest.approx([9.8 * 0.01, 0, 0, 0], abs=1e-6)
    assert (second.problem.lb[1], second.problem.ub[1]) == pytest.approx((-0.4 * 0.098, 0.4 * 0.098), abs=1e-6)


def test_a_pile_gains_contacts_until_they_are_redundant():
    first, *_, last = (step.problem for step in pile(discs=9, width=3, steps=12, mass_ratio=10.0).steps)
    assert np.linalg.matrix_rank(last.M @ np.eye(last.n)) <= 27 < first.n <= last.n
    assert last.is_monotone()


def test_opposed_contacts_can_press_with_any_force():
    instance = wedged(3, noise=0.0)
    problem, x = instance.problem, instance.solution + 1e3 * np.isin(np.arange(12), [0, 8])
    assert problem.residual(x, problem.M @ x + problem.q) < 1e-10
    assert 0 < np.abs(wedged(3, noise=1e-6).problem.q - problem.q).max() <= 1e-6 * np.abs(problem.q).max()


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_stopping_has_the_m_matrix_of_a_discounted_markov_chain(dimensions):
    M = stopping(64, dimensions, discount=0.3).problem.M @ np.eye(64)
    assert M.sum(axis=1) == pytest.approx(0.3) and (M - np.diag(M.diagonal()) <= 0).all()
    assert np.count_nonzero(M, axis=1).max() == 2 * dimensions + 1


def test_stopping_without_noise_or_drift_is_worth_its_discounted_pay():
    x = hlcp.solve(stopping(11, volatility=0.0, drift=0.0).problem).x
    assert x == pytest.approx(np.maximum(np.linspace(0, 1, 11) - 0.6, 0) / 0.1, abs=1e-6)


def test_the_budget_is_spent_and_its_program_has_the_same_solution():
    instance = budget(100)
    x, qp = hlcp.solve(instance.problem).x, instance.program.qp
    assert x[:-1].mean() == pytest.approx(0.01) and x[-1] > 0
    result = hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u)
    assert instance.program.lift(result.x, result.y)[0] == pytest.approx(x, abs=1e-5)


def test_the_cars_matrices_change_within_one_pattern():
    first, second = (step.problem for step in control.car(horizon=30, steps=2).steps)
    for old, new in ((first.P, second.P), (first.A, second.A)):
        assert (old != new).nnz and np.array_equal(old.indices, new.indices)
    inputs_and_state = hlcp.solve_qp(first.P, first.q, first.A, first.l, first.u).x[:6]
    assert inputs_and_state[4:] == pytest.approx([11, 0] + 0.1 * inputs_and_state[:2])  # speed and steering angle


@pytest.mark.parametrize(
    ("family", "wrong"),
    [(pile, {"width": 0}), (wedged, {"noise": -1}), (control.car, {"horizon": 0}), (stopping, {"n": 9, "drift": -1})],
)
def test_a_bad_parameter_is_named(family, wrong):
    with pytest.raises(ValueError, match=list(wrong)[-1]):
        family(**wrong)
