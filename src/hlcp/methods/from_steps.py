"""An algorithm stated as a list of full steps, so that one object is run, bounded and proved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hlcp.linalg.arrays import Vector, least

PROBE = np.array([0.93, 0.98, 1.0, 1.01, 1.07])  # the v at which a step is tried when it is stated
PROBE_THETA = 0.03


@dataclass(frozen=True)
class FullStep:
    """Take `d_x + d_s = p(v, theta)` in full, then multiply mu by `keep(theta)`.

    From an infeasible start the step also removes `share(theta)` of the residuals.
    """

    p: Callable[[Vector, float], Any]
    keep: Callable[[float], float]
    moves: bool  # False for a bare cut in mu, which needs no Newton system
    share: Callable[[float], float] | None = None  # None from a feasible start


def iteration_of(name: str, steps: Any, start: str) -> Callable[..., Iterator[tuple[Any, ...]]]:
    """The generator that takes these steps in turn, each (p, keep) or (p, keep, share)."""
    stated = list(steps) if isinstance(steps, list | tuple) else []
    if not stated or not all(isinstance(step, list | tuple) and len(step) in (2, 3) for step in stated):
        raise ValueError(f"the steps of {name} must be a list of pairs (p, keep) or triples (p, keep, share)")
    has_shares = any(len(step) == 3 for step in stated)
    if has_shares and start == "feasible":
        raise ValueError(f'a step of {name} removes a share of the residuals, which needs start="infeasible"')
    if start == "infeasible":
        if not has_shares:
            raise ValueError(f"no step of {name} removes any of the residuals: write one as (p, keep, share)")
        stated = [step if len(step) == 3 else (*step, 0) for step in stated]
    checked = tuple(_checked(f"step {i} of {name}", *step) for i, step in enumerate(stated, 1))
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
        for step in steps:
            v = np.sqrt(x * s / mu)
            rhs = mu * v * step.p(v, theta)
            if step.moves or rhs.any():
                dx, ds = newton(x, s, mu, rhs, step.share(theta) if step.share else 1.0)
                x, s = x + dx, s + ds
            mu = step.keep(theta) * mu
            if not (least(x) > 0 and least(s) > 0 and mu > 0):
                break  # there is no next v, and the run ends at this point
        yield x, s, mu


def _checked(where: str, p: Any, keep: Any, share: Any = None) -> FullStep:
    """A number stands for the constant function."""
    p, keep = _as_function(p), _as_function(keep)
    share = None if share is None else _as_function(share)
    try:
        with np.errstate(all="ignore"):
            direction = np.broadcast_to(np.asarray(p(PROBE.copy(), PROBE_THETA), float), PROBE.shape)
            float(keep(PROBE_THETA))
            removed = float(share(PROBE_THETA)) if share else 0.0
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{where} must be (p, keep) or (p, keep, share), where p(v, theta) gives a vector like v, "
            f"and keep(theta) and share(theta) give numbers: {error}"
        ) from error
    return FullStep(p, keep, bool(direction.any() or removed), share)


def _as_function(stated: Any) -> Any:
    return stated if callable(stated) else partial(_constant, stated)


def _constant(value: float, *arguments: Any) -> float:
    return value
