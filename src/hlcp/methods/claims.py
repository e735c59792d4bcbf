"""A lemma as code."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from hlcp.methods.rules import place_of
from hlcp.methods.step import Step
from hlcp.public import PublicClass


@dataclass(frozen=True)
class Claim(metaclass=PublicClass):
    """The statement that ``observed(k) <= limit(k)`` at every step k, which is a `Step`.

    Give it to an `Algorithm` or a `Direction` to have it audited in every run, or to `check_lemma` to have it checked
    over all problems.

    Parameters
    ----------
    name : str
        What the audit calls it. Each claim of one algorithm needs its own.
    observed : callable
        The left side, one number for a step.
    limit : callable or float
        The right side.
    when : callable, optional
        A premise. With one, the claim is a lemma on one step, and needs only the hypotheses on the problem and a
        feasible start. Without one it is part of the theorem, and needs those on theta, tau and the start's proximity.
    allowance : callable, optional
        The excess that is put down to rounding. The default is about 1e-7 of the two sides, and 1e-12 of the terms
        that cancel in them. To find those, a claim that seems to fail is evaluated again on copies of the step.

    Examples
    --------
    >>> import hlcp
    >>> quadratic = hlcp.Claim("quadratic", lambda k: k.full.sigma, lambda k: k.before.sigma**2)
    >>> direction = hlcp.Direction.from_p("mine", lambda v: 2 * (1 - v), claims=[quadratic])
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, -2]).with_start([1, 1])
    >>> check = hlcp.solve(problem, "full-newton", direction=direction).audit.checks[0]
    >>> print(check.claim, check.verdict)
    quadratic holds
    """

    name: str
    observed: Callable[[Step], float]
    limit: Callable[[Step], float] | float
    when: Callable[[Step], Any] | None = None
    allowance: Callable[[Step], float] | None = None

    def __post_init__(self) -> None:
        if not callable(self.observed):
            raise ValueError(f"claim {self.name!r}: observed must be a function of the step, such as lambda k: ...")

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    def sides(self, k: Step) -> tuple[float, float] | None:
        """The observed value and the limit, or None where the premise is false."""
        if self.when is not None and not self.when(k):
            return None
        observed = self.observed(k)
        limit = self.limit(k) if callable(self.limit) else self.limit
        try:
            return float(observed), float(limit)
        except (TypeError, ValueError):
            raise TypeError(
                f"claim {self.name!r}{place_of(self.observed)} must compare two real numbers, not "
                f"{type(observed).__name__} and {type(limit).__name__}: reduce a vector, and state a premise as `when`"
            ) from None


def as_claims(claims: Any) -> tuple[Claim, ...]:
    """The caller's claims, checked. The audit reports by name, so one name twice would hide a claim."""
    found = tuple(claims) if isinstance(claims, Iterable) else (claims,)
    if not all(isinstance(claim, Claim) for claim in found):
        raise ValueError("claims must be a list of hlcp.Claim")
    names = [claim.name for claim in found]
    twice = [name for name in names if names.count(name) > 1]
    if twice:
        raise ValueError(f"two claims are named {twice[0]!r}: give each its own name")
    return found


def always(k: Step) -> bool:
    """The premise of a lemma that has none."""
    return True
