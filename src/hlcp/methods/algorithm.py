"""An algorithm as a plug-in: the box from its paper, and what the paper states of it."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from hlcp.linalg.arrays import Vector
from hlcp.methods.claims import Claim, as_claims
from hlcp.methods.directions import CLASSICAL, Direction
from hlcp.methods.rules import Rule, parameters_of, place_of
from hlcp.problems.validation import as_choice

Iterates: TypeAlias = Iterator[tuple[Any, ...]]  # (x, s, mu) or (x, s, mu, notes)
Done: TypeAlias = Callable[[Vector, Vector, Any], bool]

# What a box receives if it has an argument of that name. Any other argument is an option of its own.
SUPPLIED = ("mu", "done", "eps", "theta", "tau", "kappa", "update", "direction", "kernel", "w")


@dataclass(frozen=True)
class Algorithm:
    """A path-following algorithm, for `solve` and the harness. docs/extending.md walks through one.

    box(newton, x, s, ...): a generator that yields `(x, s, mu)` once an iteration
    theta, tau:             numbers or rules. With a tau it claims `proximity <= tau` at every iterate.
    bound(n, mu0, eps):     the claimed limit on its Newton systems
    claims:                 its lemmas
    direction, proximity:   what `newton(x, s, mu)` solves for, and the measure, if not that direction's
    start:                  "feasible", or "infeasible" to begin at `x = s = zeta e`
    full_step:              it takes the direction's full step or a better one, and so has that direction's theorem
    """

    name: str
    box: Callable[..., Iterates]
    theta: Rule | None = None
    tau: Rule | None = None
    bound: Callable[..., float] | None = None
    claims: Sequence[Claim] = ()
    direction: Direction = CLASSICAL
    proximity: Callable[[Vector], float] | None = None
    start: str = "feasible"
    full_step: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "claims", as_claims(self.claims))
        as_choice("start", self.start, ("feasible", "infeasible"))
        if not isinstance(self.direction, Direction):
            raise ValueError(f"the direction of {self.name} must be an hlcp.Direction")
        if not inspect.isgeneratorfunction(self.box) or len(parameters_of(self.box)) < 3:
            raise ValueError(
                f"the box of {self.name}{place_of(self.box)} must be a function of (newton, x, s, ...) "
                "that yields (x, s, mu)"
            )

    # The rest serves the methods and is not part of the public surface.

    @cached_property
    def arguments(self) -> dict[str, inspect.Parameter]:
        """Of the box, after newton, x and s."""
        return dict(list(parameters_of(self.box).items())[3:])

    @property
    def weighted(self) -> bool:
        return "w" in self.arguments

    def takes_mu0(self, mu0: float | Vector) -> bool:
        """Whether a run begins with a start's own mu0. A direction's theorem, on the central path, needs a number."""
        if np.ndim(mu0) == 0:
            return "mu" in self.arguments
        return "mu" in self.arguments and (self.weighted or not self.inherits)

    @cached_property
    def options(self) -> list[str]:
        """The keywords of `solve` that can affect a run."""
        asked = [name for name in self.arguments if name not in ("mu", "done", "eps", "w", "kappa", "tau")]
        asked += ["tau"] * ("tau" in self.arguments or self.tau is not None or self.full_step)
        asked += ["stop"] * ("done" in self.arguments) + ["zeta"] * (self.start == "infeasible")
        return [*dict.fromkeys([*asked, "kappa", "callback"])]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Those in the box's signature."""
        return {
            name: p.default for name, p in self.arguments.items() if not (p.default is p.empty or p.default is None)
        }

    @property
    def inherits(self) -> bool:
        """Whether its direction's statements apply. A direction's are about full steps; a kernel's, about its box."""
        return self.full_step or "kernel" in self.arguments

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
