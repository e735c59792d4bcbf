"""An algorithm as a plug-in: the iteration from its paper, and what the paper states of it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.claims import Claim, as_claims
from hlcp.methods.directions import CLASSICAL, Direction
from hlcp.methods.from_steps import iteration_of, steps_of
from hlcp.methods.rules import Rule, parameters_of, place_of
from hlcp.problems.validation import as_choice
from hlcp.public import PublicClass

Iterates: TypeAlias = Iterator[tuple[Any, ...]]  # (x, s, mu) or (x, s, mu, notes)
Done: TypeAlias = Callable[[Vector, Vector, Any], bool]

# What an iteration receives if it has an argument of that name. Any other argument is an option of its own.
SUPPLIED = ("mu", "done", "eps", "theta", "tau", "kappa", "update", "direction", "kernel", "w")
STARTS = ("feasible", "infeasible")


@dataclass(frozen=True, init=False)
class Algorithm(metaclass=PublicClass):
    """A path-following algorithm and its theorem, for `solve` and the harness to run and audit.

    Parameters
    ----------
    name : str
        What tables, figures and messages call it.
    iteration : generator function
        ``iteration(newton, x, s, ...)`` yields ``(x, s, mu)`` once an iteration, or ``(x, s, mu, notes)`` with a dict
        of numbers for its claims. `newton` is a `NewtonSolver`. Further arguments are filled by name: ``mu``,
        ``done``, ``eps``, ``theta``, ``tau``, ``kappa``, ``update``, ``direction``, ``kernel`` and ``w``. Any other
        name is an option of `solve`.
    theta : float or callable, optional
        The share by which mu is cut: a number, or a rule of n. A rule may also ask, by name, for ``tau``, ``kappa``,
        the weights ``w``, and the start's ``x0``, ``s0`` and ``mu0``.
    tau : float or callable, optional
        The size of the neighbourhood, given in the same way. To give it is to claim ``proximity <= tau`` at every
        iterate.
    bound : callable, optional
        ``bound(n, mu0, eps)``, the claimed limit on the number of Newton systems that are factored.
    claims : sequence of Claim, optional
        Its lemmas.
    direction : Direction, optional
        What ``newton(x, s, mu)`` solves for when it is given no right-hand side. The default is the classical one.
    proximity : callable, optional
        ``proximity(v)`` with ``v = sqrt(xs/mu)``, if the measure is not that of the direction.
    start : {"feasible", "infeasible"}, optional
        Begin at a strictly feasible point, or at ``x = s = zeta e``.
    full_step : bool, optional
        It takes the direction's full step or a better one, and so is held to that direction's theorem.
    box : generator function, optional
        Another name for `iteration`, as a keyword and as an attribute.
    rho_d : callable, optional
        For an infeasible start at ``x = rho_p e``, ``s = rho_d e``: ``rho_d(rho_p)``, where rho_p is the run's zeta.
        It may also ask, by name, for the problem's ``M`` and ``q``.

    See Also
    --------
    Direction : Enough by itself for a paper that changes only the direction of the full-step method.

    Notes
    -----
    docs/how-to/own-algorithm.md takes one paper from its iteration to its table.

    Examples
    --------
    >>> import hlcp
    >>> def short_step(newton, x, s, mu, theta, done):
    ...     while not done(x, s, mu):
    ...         mu = (1 - theta) * mu
    ...         dx, ds = newton(x, s, mu, rhs=mu - x * s)
    ...         x, s = x + dx, s + ds
    ...         yield x, s, mu
    >>> algorithm = hlcp.Algorithm("short step", short_step, theta=lambda n: 0.4 / n**0.5, tau=0.5)
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, -2]).with_start([1, 1])
    >>> result = hlcp.solve(problem, algorithm, tol=1e-6)
    >>> print(result.status, result.x.round(4), result.audit.verdict)
    solved [0.6667 0.6667] holds
    """

    name: str
    iteration: Callable[..., Iterates]
    theta: Rule | None
    tau: Rule | None
    bound: Callable[..., float] | None
    claims: Sequence[Claim]
    direction: Direction
    proximity: Callable[[Vector], float] | None
    start: str
    full_step: bool
    rho_d: Callable[..., float] | None

    def __init__(
        self,
        name: str,
        iteration: Callable[..., Iterates] | None = None,
        theta: Rule | None = None,
        tau: Rule | None = None,
        bound: Callable[..., float] | None = None,
        claims: Sequence[Claim] = (),
        direction: Direction = CLASSICAL,
        proximity: Callable[[Vector], float] | None = None,
        start: str = "feasible",
        full_step: bool = False,
        *,
        box: Callable[..., Iterates] | None = None,
        rho_d: Callable[..., float] | None = None,
    ) -> None:
        if box is not None:  # it wins, since `dataclasses.replace(algorithm, box=...)` passes the old iteration too
            iteration = box
        if not inspect.isgeneratorfunction(iteration) or len(parameters_of(iteration)) < 3:
            raise ValueError(
                f"the iteration of {name}{place_of(iteration)} must be a function of (newton, x, s, ...) "
                "that yields (x, s, mu)"
            )
        if not isinstance(direction, Direction):
            raise ValueError(f"the direction of {name} must be an hlcp.Direction")
        as_choice("start", start, STARTS)
        if rho_d is not None and not (callable(rho_d) and start == "infeasible"):
            raise ValueError(f'the rho_d of {name} must be a function of rho_p, and needs start="infeasible"')
        vars(self).update(  # past the guard of the frozen class
            name=name,
            iteration=iteration,
            theta=theta,
            tau=tau,
            bound=bound,
            claims=as_claims(claims),
            direction=direction,
            proximity=proximity,
            start=start,
            full_step=full_step,
            rho_d=rho_d,
        )

    @property
    def box(self) -> Callable[..., Iterates]:
        """Another name for `iteration`."""
        return self.iteration

    @classmethod
    def from_steps(
        cls,
        name: str,
        steps: Sequence[tuple[Any, ...]],
        proximity: Callable[[Vector], float] | None = None,
        tau: Rule | None = None,
        theta: Rule | None = None,
        *,
        bound: Callable[..., float] | None = None,
        claims: Sequence[Claim] = (),
        start: str = "feasible",
    ) -> Self:
        """An algorithm whose iteration is a list of full steps. `solve`, `worst_case` and `prove` all take it.

        Parameters
        ----------
        name : str
            What reports call it.
        steps : list of (p, keep) or (p, keep, share)
            Each takes ``d_x + d_s = p(v, theta)`` in full and then multiplies mu by ``keep(theta)``. Either may be a
            number. A predictor of length theta has ``p = -theta v`` and ``keep = 1 - theta``. A step with p = 0 only
            cuts mu, and solves no Newton system. From an infeasible start, a step removes ``share(theta)`` of the
            residuals, or none if it has no third entry.
        proximity : callable, optional
            The distance from the central path, as a function of ``v = sqrt(xs/mu)``. The default is ``||1/v - v||/2``.
        tau, theta : float or callable, optional
            Numbers or rules. To give tau is to claim ``proximity <= tau`` after every iteration.
        bound, claims, start : optional
            As for any `Algorithm`.

        Returns
        -------
        Algorithm

        Examples
        --------
        >>> import hlcp
        >>> corrector = (lambda v, theta: 1 / v - v, 1)
        >>> predictor = (lambda v, theta: -theta * v, lambda theta: 1 - theta)
        >>> mine = Algorithm.from_steps("mine", [corrector, predictor], tau=1 / 2, theta=lambda n: 0.8 / n**0.5)
        >>> result = hlcp.solve(hlcp.Problem.standard([[2, 1], [1, 2]], [-5, -6]), mine)
        >>> print(result.x.round(3), result.audit.verdict)
        [1.333 2.333] holds
        """
        iteration = iteration_of(name, steps, as_choice("start", start, STARTS))
        return cls(name, iteration, theta, tau, bound, claims, proximity=proximity, start=start)

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    @cached_property
    def arguments(self) -> dict[str, inspect.Parameter]:
        """Those of the iteration, after newton, x and s."""
        return dict(list(parameters_of(self.iteration).items())[3:])

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Those in the iteration's signature."""
        return {
            name: argument.default
            for name, argument in self.arguments.items()
            if argument.default is not argument.empty and argument.default is not None
        }

    @cached_property
    def options(self) -> list[str]:
        """The keywords of `solve` that can affect a run."""
        options = [name for name in self.arguments if name not in ("mu", "done", "eps", "w", "kappa", "tau")]
        if "tau" in self.arguments or self.tau is not None or self.full_step:
            options.append("tau")
        if "done" in self.arguments:
            options.append("stop")
        if self.start == "infeasible":
            options.append("zeta")
        return list(dict.fromkeys([*options, "kappa", "callback"]))

    @property
    def weighted(self) -> bool:
        """Whether it can solve `xs = w`."""
        return "w" in self.arguments

    @property
    def inherits(self) -> bool:
        """Whether its direction's statements apply: a direction's are on full steps, a kernel's on any iteration."""
        return self.full_step or "kernel" in self.arguments

    def takes_mu0(self, mu0: float | Vector) -> bool:
        """Whether a run begins with a start's own mu0. A direction's theorem, on the central path, needs a number."""
        if np.ndim(mu0) == 0:
            return "mu" in self.arguments
        return "mu" in self.arguments and (self.weighted or not (self.inherits or steps_of(self.iteration)))

    def theorem(self, direction: Direction) -> Direction:
        """The direction with all that is stated of this algorithm when it takes that direction."""
        own = {
            "theta": self.defaults.get("theta") if self.theta is None else self.theta,
            "tau": self.defaults.get("tau") if self.tau is None else self.tau,
            "bound": self.bound,
            "proximity": self.proximity,
            "update": self.defaults.get("update"),
        }
        stated: dict[str, Any] = {name: value for name, value in own.items() if value is not None}
        if not self.inherits:
            direction = Direction(direction.name, direction.rhs, direction.proximity)
        elif not self.full_step:  # each kernel has a theorem of its own
            stated = {name: value for name, value in stated.items() if name not in direction.statements}
        if not (stated or self.claims):
            return direction
        return replace(direction, **stated, claims=(*direction.claims, *self.claims))
