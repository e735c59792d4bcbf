"""What `prove` is asked about: a direction or an algorithm, as steps with a proximity and parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hlcp.linalg.arrays import Vector
from hlcp.methods import theory
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.algorithms.full_newton import FULL_NEWTON
from hlcp.methods.algorithms.infeasible_full_newton import INFEASIBLE_FULL_NEWTON
from hlcp.methods.algorithms.registry import ALGORITHMS
from hlcp.methods.catalogue import DIRECTIONS
from hlcp.methods.directions import SQRT, Direction
from hlcp.methods.from_steps import steps_of
from hlcp.methods.rules import Rule
from hlcp.problems.validation import as_choice, as_count, as_number

ALL = "all"  # as a value of kappa
SOME_KAPPAS = (0.0, 1.0, 10.0, 1000.0)  # at which a claim on every kappa is put to the search for counterexamples


class CodedStep(NamedTuple):
    p: Callable[[Any, Any, Any], Any]  # of v, theta and mu: a direction is written with mu, which must cancel
    keep: Callable[[Any], Any]
    share: Callable[[Any], Any] = lambda theta: 0


@dataclass(frozen=True)
class Method:
    subject: Direction | Algorithm
    steps: list[CodedStep]  # empty for an algorithm that is not stated as steps
    proximity: Callable[[Vector], float]
    theta: Rule
    tau: Rule
    kappa: float
    n_from: int
    every_kappa: bool = False  # and then kappa is 0

    @property
    def start(self) -> str:
        return self.subject.start if isinstance(self.subject, Algorithm) else "feasible"

    @property
    def exponent(self) -> float:
        """Theta falls as `n^-exponent`."""
        return 0.5 if self.start == "feasible" else 1

    @property
    def kappas(self) -> tuple[float, ...]:
        return SOME_KAPPAS if self.every_kappa else (self.kappa,)

    @property
    def theta_ceiling(self) -> Rule:
        """A rule that is nowhere below theta. The default one branches on (20), but never exceeds the paper's (21)."""
        return theory.paper_theta if self.theta is SQRT.theta or self.theta is theory.default_theta else self.theta

    def with_cuts_merged(self, cuts: list[bool], waiting: list[bool]) -> "Method":
        """The same iteration, with each step that only cuts mu made part of the step after it, or of a `waiting` one
        before it.

        Apart, each is charged with its own worst case. Together they often allow a larger theta.
        """
        steps: list[CodedStep] = []
        for i, step in enumerate(self.steps):
            if i and cuts[i] and waiting[i - 1]:
                steps[-1] = steps[-1]._replace(keep=_product(steps[-1].keep, step.keep))
            elif i and cuts[i - 1] and not (i > 1 and waiting[i - 2]):
                steps[-1] = _after_a_cut(steps[-1].keep, step)
            else:
                steps.append(step)
        return replace(self, steps=steps)


def _product(first: Callable[[Any], Any], second: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda theta: first(theta) * second(theta)


def _after_a_cut(cut: Callable[[Any], Any], step: CodedStep) -> CodedStep:
    """A step that aims at `cut(theta) mu`, in the scaling of mu itself."""
    p = step.p

    def merged(v: Any, theta: Any, mu: Any) -> Any:
        root = cut(theta) ** 0.5
        return root * p(v / root, theta, cut(theta) * mu)

    return CodedStep(merged, _product(cut, step.keep), step.share)


def method_of(subject: Any, theta: Rule | None, tau: Rule | None, kappa: float | str, n_from: int) -> Method:
    """The caller's arguments, checked, with the method's own in place of None."""
    if not isinstance(subject, Direction | Algorithm):
        named: dict[str, Any] = DIRECTIONS | ALGORITHMS
        subject = named[as_choice("method", subject, named)]
    stated = subject if isinstance(subject, Direction) else subject.theorem(subject.direction)
    if isinstance(subject, Algorithm) and subject.iteration is FULL_NEWTON.iteration and subject.full_step:
        subject = stated
    theta = next(rule for rule in (theta, stated.theta, SQRT.theta) if rule is not None)
    tau = stated.tau if tau is None else tau
    every_kappa = isinstance(kappa, str) and bool(as_choice("kappa", kappa, [ALL]))
    return Method(
        subject,
        coded_steps(subject),
        stated.proximity,
        theta if callable(theta) else as_number("theta", theta, 0, 1),
        tau if callable(tau) else as_number("tau", tau),
        0.0 if every_kappa else as_number("kappa", kappa, closed=True),
        as_count("n_from", n_from),
        every_kappa,
    )


def coded_steps(subject: Direction | Algorithm) -> list[CodedStep]:
    """Empty for an iteration that is known only as code."""
    cut = CodedStep(lambda v, theta, mu: 0, lambda theta: 1 - theta)
    if isinstance(subject, Direction):
        p = _scaled(subject.rhs)
        return [cut, CodedStep(p, lambda theta: 1)] if subject.update == "before" else [CodedStep(p, cut.keep)]
    infeasible = subject.start == "infeasible"
    if subject.iteration is INFEASIBLE_FULL_NEWTON.iteration and infeasible:
        # If its feasibility step alone keeps tau, it never takes a centring step.
        return [cut, CodedStep(_scaled(subject.direction.rhs), lambda theta: 1, lambda theta: theta)]
    stated = steps_of(subject.iteration) or ()
    if any((step.share is not None) != infeasible for step in stated):  # its start was replaced
        return []
    return [CodedStep(_without_mu(step.p), step.keep, step.share or cut.share) for step in stated]


def _scaled(rhs: Callable[[Any, Any], Any]) -> Callable[[Any, Any, Any], Any]:
    return lambda v, theta, mu: rhs(mu * v * v, mu) / (mu * v)


def _without_mu(p: Callable[[Any, Any], Any]) -> Callable[[Any, Any, Any], Any]:
    return lambda v, theta, mu: p(v, theta)
