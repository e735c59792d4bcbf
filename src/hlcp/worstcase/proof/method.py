"""What `prove` is asked about: a direction or an algorithm, as steps with a proximity and parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hlcp.linalg.arrays import Vector
from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.algorithms.registry import ALGORITHMS
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.rules import Rule
from hlcp.problems.validation import as_choice, as_count, as_number

# p(v, theta, mu) and keep(theta). A direction is written with mu, and the trace must show that mu cancels.
Steps = list[tuple[Callable[[Any, Any, Any], Any], Callable[[Any], Any]]]


@dataclass(frozen=True)
class Method:
    subject: Direction | Algorithm
    steps: Steps  # empty for an algorithm that is not stated as steps
    proximity: Callable[[Vector], float]
    theta: Rule
    tau: Rule
    kappa: float
    n_from: int

    @property
    def theta_ceiling(self) -> Rule:
        """A rule that is nowhere below theta. The default one branches on (20), but never exceeds the paper's (21)."""
        return theory.paper_theta if self.theta is SQRT.theta or self.theta is theory.default_theta else self.theta

    def with_cuts_merged(self, cuts: list[bool]) -> "Method":
        """The same iteration, with each step that only cuts mu made part of the step after it.

        Apart, each is charged with its own worst case. Together they often allow a larger theta.
        """
        steps = self.steps[-1:]
        for step, is_cut in zip(self.steps[-2::-1], cuts[-2::-1], strict=True):
            steps = [_after_a_cut(step[1], *steps[0]), *steps[1:]] if is_cut else [step, *steps]
        return replace(self, steps=steps)


def _after_a_cut(cut: Callable[[Any], Any], p: Callable[..., Any], keep: Callable[[Any], Any]) -> Any:
    """A step that aims at `cut(theta) mu`, in the scaling of mu itself."""

    def merged(v: Any, theta: Any, mu: Any) -> Any:
        root = cut(theta) ** 0.5
        return root * p(v / root, theta, cut(theta) * mu)

    return merged, lambda theta: cut(theta) * keep(theta)


def method_of(subject: Any, theta: Rule | None, tau: Rule | None, kappa: float, n_from: int) -> Method:
    """The caller's arguments, checked, with the method's own in place of None."""
    if not isinstance(subject, Direction | Algorithm):
        named: dict[str, Any] = DIRECTIONS | ALGORITHMS
        subject = named[as_choice("method", subject, named)]
    stated = subject if isinstance(subject, Direction) else subject.theorem(subject.direction)
    if isinstance(subject, Algorithm) and subject.iteration is FULL_NEWTON.iteration and subject.full_step:
        subject = stated
    theta = next(rule for rule in (theta, stated.theta, SQRT.theta) if rule is not None)
    tau = stated.tau if tau is None else tau
    return Method(
        subject,
        _steps(subject),
        stated.proximity,
        theta if callable(theta) else as_number("theta", theta, 0, 1),
        tau if callable(tau) else as_number("tau", tau),
        as_number("kappa", kappa, closed=True),
        as_count("n_from", n_from),
    )


def _steps(subject: Direction | Algorithm) -> Steps:
    if isinstance(subject, Algorithm):
        stated = steps_of(subject.iteration) if subject.start == "feasible" else None
        return [(_without_mu(step.p), step.keep) for step in stated or ()]
    rhs = subject.rhs

    def p(v: Any, theta: Any, mu: Any) -> Any:
        return rhs(mu * v * v, mu) / (mu * v)

    if subject.update == "before":
        return [(lambda v, theta, mu: 0, lambda theta: 1 - theta), (p, lambda theta: 1)]
    return [(p, lambda theta: 1 - theta)]


def _without_mu(p: Callable[[Any, Any], Any]) -> Callable[[Any, Any, Any], Any]:
    return lambda v, theta, mu: p(v, theta)
