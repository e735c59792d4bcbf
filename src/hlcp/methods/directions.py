"""Search directions: Newton's method applied to `phi(xs/mu) = phi(e)`, each with its measure of proximity."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hlcp.linalg.arrays import EPS, Vector, least
from hlcp.methods import theory
from hlcp.methods.claims import Claim, as_claims
from hlcp.methods.lemmas import LEMMAS
from hlcp.methods.rules import OF_THE_START, Rule, asks, evaluate, place_of
from hlcp.methods.step import length
from hlcp.problems.validation import as_choice, as_number
from hlcp.public import PublicClass

UPDATES = ("after", "before")  # when mu is cut, relative to the step
# A derivative is compared with central differences at these points, which avoid the round ones where kinks are put.
COMPARED_AT = np.geomspace(0.31, 3.3, 10)
DIFFERENCE_STEP = 1e-3  # relative: long enough for a function that comes from a quadrature
DERIVATIVE_TOLERANCE = 1e-4  # relative, so that constants may be written to five digits


class _Borrowed(float):
    """The paper's tau, held by a direction that names none and so claims nothing of it."""


BORROWED_TAU = _Borrowed(theory.TAU)


@dataclass(frozen=True)
class Direction(metaclass=PublicClass):
    """A search direction, with what its paper states of the full-step method that takes it.

    `from_phi`, `from_p` and `from_kernel` build one from the form in which papers give it.

    Parameters
    ----------
    name : str
        What tables, figures and messages call it.
    rhs : callable
        ``rhs(xs, mu)``, the right-hand side of ``s dx + x ds``.
    proximity : callable
        ``proximity(v)``, the distance from the central path, with ``v = sqrt(xs/mu)``.
    tau, theta : float or callable, optional
        The size of the neighbourhood and the share by which mu is cut: numbers, or rules of n. The defaults are Zhang
        and Xu's. To give both is to claim that the full step stays positive and keeps ``proximity <= tau``.
    bound : callable, optional
        ``bound(n, mu0, eps)``, an iteration bound that you claim.
    claims : sequence of Claim, optional
        Your lemmas.
    update : {"after", "before"}, optional
        When mu is cut, relative to the step, if all this is stated for that order only.

    Notes
    -----
    A rule with an argument named ``theta``, ``tau``, ``kappa``, ``w``, ``x0``, ``s0`` or ``mu0`` receives it. One that
    asks for ``kappa`` makes the theorem one on P*(kappa) problems.

    Examples
    --------
    >>> import hlcp
    >>> classical = hlcp.Direction("mine", lambda xs, mu: mu - xs, lambda v: np.linalg.norm(1 / v - v) / 2, 0.5, 0.3)
    >>> problem = hlcp.Problem.standard([[2, 1], [1, 2]], [-2, -2]).with_start([1, 1])
    >>> result = hlcp.solve(problem, "full-newton", direction=classical)
    >>> print(result.status, result.audit.verdict)
    solved holds
    """

    name: str
    rhs: Callable[[Vector, Any], Vector]
    proximity: Callable[[Vector], float]
    tau: Rule = BORROWED_TAU
    theta: Rule | None = None
    bound: Callable[..., float] | None = None
    claims: Sequence[Claim] = ()
    update: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "claims", as_claims(self.claims))
        if self.update is not None:
            as_choice("update", self.update, UPDATES)

    def __repr__(self) -> str:
        return f"<Direction {self.name!r}>"

    @classmethod
    def from_phi(cls, name: str, phi: Callable[[Any], Any], dphi: Callable[[Any], Any], **options: Any) -> Self:
        """Newton's method on ``phi(xs/mu) = phi(e)``.

        Parameters
        ----------
        name : str
            What reports call it.
        phi, dphi : callable
            An increasing function and its derivative, applied to a vector entry by entry.
        **options
            The other parameters of `Direction`. The proximity defaults to ``||d_x + d_s|| / 2``, as in (10).

        Returns
        -------
        Direction

        Raises
        ------
        ValueError
            If dphi is not the derivative of phi.

        Examples
        --------
        >>> direction = Direction.from_phi("sqrt", np.sqrt, lambda t: 0.5 / np.sqrt(t))
        >>> print(direction.rhs(np.array([4.0]), 1.0), direction.proximity(np.array([2.0])))
        [-4.] 1.0
        """
        _require_derivative(name, "phi", phi, dphi)

        def rhs(xs: Vector, mu: float) -> Vector:
            t = xs / mu
            return mu * (phi(np.ones_like(t)) - phi(t)) / dphi(t)

        options.setdefault("proximity", lambda v: length(rhs(v * v, 1.0) / v) / 2)
        return cls(name, rhs, **options)

    @classmethod
    def from_p(cls, name: str, p: Callable[[Vector], Vector], **options: Any) -> Self:
        """The direction whose scaled step has ``d_x + d_s = p(v)``.

        Parameters
        ----------
        name : str
            What reports call it.
        p : callable
            A function of the vector ``v = sqrt(xs/mu)``.
        **options
            The other parameters of `Direction`. The proximity defaults to ``||d_x + d_s|| / 2``, as in (10).

        Returns
        -------
        Direction

        Examples
        --------
        >>> direction = Direction.from_p("classical", lambda v: 1 / v - v)
        >>> print(direction.rhs(np.array([4.0]), 1.0), direction.proximity(np.array([2.0])))
        [-3.] 0.75
        """

        def rhs(xs: Vector, mu: float) -> Vector:
            v = np.sqrt(xs / mu)
            return mu * v * p(v)

        options.setdefault("proximity", lambda v: length(p(v)) / 2)
        return cls(name, rhs, **options)

    @classmethod
    def from_kernel(cls, name: str, psi: Callable[[Any], Any], dpsi: Callable[[Any], Any], **options: Any) -> Self:
        """The direction ``-psi'(v)`` of a kernel function, with the barrier ``sum psi(v)`` as its proximity.

        Parameters
        ----------
        name : str
            What reports call it.
        psi, dpsi : callable
            A convex function that is zero at 1, and its derivative, applied to a vector entry by entry.
        **options
            The other parameters of `Direction`.

        Returns
        -------
        Direction

        Raises
        ------
        ValueError
            If dpsi is not the derivative of psi.

        Examples
        --------
        >>> kernel = Direction.from_kernel("inverse", lambda t: (t * t - 1) / 2 + 1 / t - 1, lambda t: t - t**-2)
        >>> print(kernel.rhs(np.array([4.0]), 1.0), kernel.proximity(np.array([2.0])))
        [-3.5] 1.0
        """
        _require_derivative(name, "psi", psi, dpsi)
        return cls.from_p(name, lambda v: -dpsi(v), proximity=lambda v: float(np.sum(psi(v))), **options)

    _INTERNAL = True  # what follows serves the package, and is not part of the public surface

    @property
    def states_tau(self) -> bool:
        return not isinstance(self.tau, _Borrowed)

    @property
    def states_parameters(self) -> bool:
        return self.theta is not None and self.states_tau

    @property
    def statements(self) -> list[str]:
        """The fields in which it states something."""
        stated = {"theta": self.theta, "tau": self.states_tau, "bound": self.bound, "claims": self.claims}
        return [name for name, value in stated.items() if value]

    @property
    def covers_kappa(self) -> bool:
        """Whether its theorem is one on P*(kappa) problems rather than monotone ones."""
        return any(asks(rule, "kappa") for rule in (self.theta, self.tau, self.bound))

    @property
    def is_papers(self) -> bool:
        """Whether it is Zhang and Xu's direction with their proximity, whatever its parameters."""
        return self.rhs is SQRT.rhs and self.proximity is SQRT.proximity

    def parameters(
        self, n: int, kappa: float = 0.0, theta: Rule | None = None, tau: Rule | None = None, **start: Any
    ) -> tuple[float, float]:
        """Theta and tau for order n: those given, else its own, else the paper's. `start` is OF_THE_START."""
        theta = next(rule for rule in (theta, self.theta, _papers_theta) if rule is not None)
        tau = self.tau if tau is None else tau
        for what, rule in (("theta", theta), ("tau", tau)):
            missing = [name for name in OF_THE_START if asks(rule, name) and name not in start]
            if missing:
                raise ValueError(
                    f"the {what} rule asks for {missing[0]}, which only a run has: give {what} as a number"
                )

        def theta_at(**known: float) -> float:
            return as_number("theta", evaluate("theta", theta, {"n": n}, kappa=kappa, **known, **start), 0, 1)

        def tau_at(**known: float) -> float:
            value = evaluate("tau", tau, {"n": n}, kappa=kappa, **known, **start)
            return as_number("tau", value, 0, 1 if self is SQRT else math.inf)

        # Either may depend on the other.
        if asks(tau, "theta"):
            cut = theory.default_theta(n) if theta is _papers_theta else theta_at()
            return cut, tau_at(theta=cut)
        threshold = tau_at()
        return theta_at(tau=threshold), threshold


def _require_derivative(name: str, symbol: str, f: Callable[[Any], Any], df: Callable[[Any], Any]) -> None:
    """Two difference quotients disagree by more than the finer one errs, so a pole or a kink is no cause to refuse."""
    for t in COMPARED_AT:
        h = DIFFERENCE_STEP * t
        fine, coarse = ((_at(f, t + step) - _at(f, t - step)) / (2 * step) for step in (h, 2 * h))
        given = _at(df, t)
        rounding = 1e3 * EPS * abs(_at(f, t)) / h
        if abs(given - fine) > DERIVATIVE_TOLERANCE * abs(fine) + 4 * abs(fine - coarse) + rounding:
            raise ValueError(
                f"d{symbol} of the direction {name!r}{place_of(df)} is not the derivative of {symbol}: at t = {t:.4g} "
                f"it gives {given:.6g}, but the slope of {symbol} is {fine:.6g}. For any other step, use from_p"
            )


def _at(f: Callable[[Any], Any], t: float) -> float:
    """NaN if it has no value there. One that fails everywhere does so in its first run too, with a traceback."""
    try:
        with np.errstate(all="ignore"):
            return float(np.mean(f(np.array([t]))))
    except Exception:
        return math.nan


def _papers_theta(n: int, tau: float) -> float:
    return theory.default_theta(n, tau)


def _t_sqrt_proximity(v: Vector) -> float:
    return length((v - v * v) / (2 * v - 1)) if least(v) > 0.5 else math.inf  # phi increases only for v > 1/2


# The paper's (9), (10) and (21).
SQRT = Direction(
    "sqrt",
    lambda xs, mu: 2 * (np.sqrt(mu * xs) - xs),
    lambda v: length(1 - v),
    tau=theory.TAU,
    theta=_papers_theta,
    claims=LEMMAS,
    update="after",
)
# These two claim nothing, and run with the paper's theta and tau. The catalogue has them with their own.
CLASSICAL = Direction("classical", lambda xs, mu: mu - xs, lambda v: length(1 / v - v) / 2)
T_SQRT = Direction.from_phi(
    "t-sqrt", lambda t: t - np.sqrt(t), lambda t: 1 - 0.5 / np.sqrt(t), proximity=_t_sqrt_proximity
)
# (22) as it is printed, kept to show that it is a misprint.
MISPRINT = Direction("misprint", lambda xs, mu: 2 * (mu * np.sqrt(xs) - xs), SQRT.proximity)
