"""Model predictive control of a car that follows a winding road, linearised anew at each step."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hlcp.api import solve_qp
from hlcp.families.instance import Instance, TimeSteps
from hlcp.linalg.arrays import Matrix, Vector
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_count
from hlcp.result import Status

# In metres, seconds and radians. A stage's variables are its inputs, then the state that they lead to:
#   acceleration, steering rate; offset from the road's centre, heading error, speed, steering angle.
INPUTS = 2
STATES = 4
# The lane is wider than the wanted offsets. No input moves the offset at once, so at its bound any disturbance would
# leave the next QP infeasible.
LOWER = np.array([-2.0, -0.06, -1.5, -0.4, 4.0, -0.35])
UPPER = np.array([1.0, 0.06, 1.5, 0.4, 14.0, 0.35])
FIRST_STATE = np.array([0.1, 0.0, 11.0, 0.0])
DISTURBANCE = np.array([0, 0, 0.02, 0])  # the standard deviation of what is added to the state at each step
SAMPLE_TIME = 0.1
WHEELBASE = 2.7
GRIP = 3.5  # the largest lateral acceleration
TERMINAL_WEIGHT = 5  # of the last stage's cost, which stands for all that comes after the horizon


def car(horizon: int = 40, steps: int = 100, seed: int = 0) -> TimeSteps:
    """The QPs of a closed loop. P, A, q and the rows' bounds change at each step, and the sparsity pattern stays.

    The loop is run here once, by `hlcp.solve_qp`. Each QP is strictly convex, so any solver would drive the same way.

    Parameters
    ----------
    horizon : int
        The stages of each QP. A stage has six variables with bounds, four equalities and one inequality.
    steps : int
        The number of time steps.
    seed : int
        It decides the disturbances of the car's speed.

    Returns
    -------
    TimeSteps
        A sparse QP for each step, with the bounds as the last rows of A.

    Examples
    --------
    >>> [step.problem for step in car(horizon=10, steps=2).steps]
    [QP(n=60, m=110), QP(n=60, m=110)]
    """
    horizon = as_count("horizon", horizon)
    rng = np.random.default_rng(as_count("seed", seed, 0))
    state = FIRST_STATE
    recorded = []
    for step in range(as_count("steps", steps)):
        qp = _program(step, state, horizon)
        recorded.append(Instance(qp))
        result = solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u)
        if result.status != Status.SOLVED:
            raise RuntimeError(f"step {step} of the car's loop is {result.status}: it may need a longer horizon")
        state = result.x[INPUTS : INPUTS + STATES] + DISTURBANCE * rng.standard_normal(STATES)
    return TimeSteps(recorded[0].problem, steps=recorded)


class _Reference(NamedTuple):
    """The road at one time, and how the car should be driving on it."""

    curvature: float
    speed: float
    offset: float


def _reference(t: float) -> _Reference:
    curvature = 0.018 * np.sin(0.45 * t) + 0.006 * np.sin(1.1 * t)
    return _Reference(curvature, speed=10 + 3.5 * np.sin(0.4 * t + 1), offset=0.8 * np.sin(0.7 * t))


def _transition(t: float) -> Matrix:
    """The matrix that takes a state to the next with no input: a bicycle, linearised about the wanted speed."""
    curvature, speed, _ = _reference(t)
    rates = np.zeros((STATES, STATES))
    rates[0, 1] = speed
    rates[1] = -speed * curvature**2, 0, -curvature, speed / WHEELBASE
    return np.eye(STATES) + SAMPLE_TIME * rates


def _program(step: int, state: Vector, horizon: int) -> QP:
    """Track the reference from this state. Each stage's rows are its dynamics, and then the limit on its grip."""
    width = INPUTS + STATES
    own = np.zeros((horizon, STATES + 1, width))  # each stage's rows in its own variables,
    previous = np.zeros((horizon, STATES + 1, width))  # and in those of the stage before it
    middle = np.zeros((horizon, STATES + 1))  # of the rows' bounds
    weights = np.zeros((horizon, width))
    wanted = np.zeros((horizon, width))
    for stage in range(horizon):
        t = SAMPLE_TIME * (step + stage)
        curvature, speed, offset = _reference(t + SAMPLE_TIME)
        # The inputs are the rates of the speed and of the steering angle.
        own[stage, :STATES] = np.c_[SAMPLE_TIME * np.eye(STATES, INPUTS, k=-2), -np.eye(STATES)]
        previous[stage, :STATES, INPUTS:] = _transition(t)
        # The lateral acceleration is speed^2 angle / wheelbase, linearised about the angle that follows the road.
        own[stage, STATES, -2:] = 2 * speed * curvature, speed**2 / WHEELBASE
        middle[stage, STATES] = 2 * speed**2 * curvature
        weights[stage] = 0.5, 0.2 * speed, 4.0, speed, 1.0, 0.1
        wanted[stage] = 0, 0, offset, 0, speed, 0
    weights[-1] *= TERMINAL_WEIGHT
    middle[0, :STATES] = -previous[0, :STATES, INPUTS:] @ state  # the first stage's previous state is known

    one_stage_back = sp.eye_array(horizon * width, k=-width)
    A = sp.csc_array(sp.block_diag(list(own)) + sp.block_diag(list(previous)) @ one_stage_back)
    A.eliminate_zeros()
    room = np.append(np.zeros(STATES), GRIP)
    return QP.checked(
        P=sp.diags_array(weights.ravel(), format="csc"),
        q=-(weights * wanted).ravel(),
        A=A,
        l=(middle - room).ravel(),
        u=(middle + room).ravel(),
        lb=np.tile(LOWER, horizon),
        ub=np.tile(UPPER, horizon),
    )
