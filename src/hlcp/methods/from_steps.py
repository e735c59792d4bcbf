"""An algorithm stated as a list of full steps, so that one object is run, bounded and proved."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hlcp.linalg.arrays import Vector, least

PROBE = np.array([0.93, 0.98, 1.0, 1.01, 1.07])  # the v at which a step is tried when it is stated
PROBE_THETA = 0.03


class FullStep(NamedTuple):
    """Take `d_x + d_s = p(v, theta)` in full, then multiply mu by `keep(theta)`."""

    p: Callable[[Vector, float], Any]
    keep: Callable[[float], float]
    moves: bool  # False for a bare cut in mu, which needs no Newton system


def iteration_of(name: str, steps: Any) -> Callable[..., Iterator[tuple[Any, ...]]]:
    """The generator that takes these pairs (p, keep) in turn."""
    pairs = list(steps) if isinstance(steps, list | tuple) else []
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise ValueError(f"the steps of {name} must be a list of pairs (p, keep), with at least one")
    checked = tuple(_checked(f"step {i} of {name}", *pair) for i, pair in enumerate(pairs, 1))
    if not any(step.moves for step in checked):
        raise ValueError(f"no step of {name} moves the point: every p is 0")
    return partial(take_steps, steps=checked)


def steps_of(iteration: Any) -> tuple[FullStep, ...] | None:
    """The steps that an iteration takes, if `iteration_of` made it."""
    made_here = (
        isinstance(iteration, partial)
        and iteration.func is take_steps
        and not iteration.args
        and set(iteration.keywords) == {"steps"}
    )
    return iteration.keywords["steps"] if made_here else None


def take_steps(
    newton: Any, x: Vector, s: Vector, mu: float, theta: float, done: Any, *, steps: tuple[FullStep, ...]
) -> Iterator[tuple[Vector, Vector, float]]:
    while not done(x, s, mu):
        for p, keep, moves in steps:
            v = np.sqrt(x * s / mu)
            rhs = mu * v * p(v, theta)
            if moves or rhs.any():
                dx, ds = newton(x, s, mu, rhs)
                x, s = x + dx, s + ds
            mu = keep(theta) * mu
            if not (least(x) > 0 and least(s) > 0 and mu > 0):
                break  # there is no next v, and the run ends at this point
        yield x, s, mu


def _checked(where: str, p: Any, keep: Any) -> FullStep:
    """A number stands for the constant function."""
    p, keep = (each if callable(each) else partial(_constant, each) for each in (p, keep))
    try:
        with np.errstate(all="ignore"):
            direction = np.broadcast_to(np.asarray(p(PROBE.copy(), PROBE_THETA), float), PROBE.shape)
            float(keep(PROBE_THETA))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{where} must be (p, keep), where p(v, theta) gives a vector like v and keep(theta) a number: {error}"
        ) from error
    return FullStep(p, keep, bool(direction.any()))


def _constant(value: float, *arguments: Any) -> float:
    return value
