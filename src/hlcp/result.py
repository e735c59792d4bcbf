"""What an answer is."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from hlcp.linalg.arrays import Vector
from hlcp.public import PublicClass

Trace: TypeAlias = list[dict[str, float]]  # one row per iterate; pandas.DataFrame(trace) makes it a table


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case, as a string.

    Attributes
    ----------
    SOLVED
        The answer has been verified on your own, unscaled data.
    INFEASIBLE
        No point satisfies the constraints, and `certificate` proves it. The default method returns the small x that
        comes nearest for an LCP, and if that misses by little, the message gives the tol that would accept it.
    UNBOUNDED
        A QP's objective falls without end from x along `certificate`.
    NOT_MONOTONE
        No solution was found, and none is promised: `certificate` shows that the problem is not monotone.
    LOST_POSITIVITY
        An algorithm's step left the positive orthant.
    ITERATION_LIMIT
        `max_iter` was reached.
    TIME_LIMIT
        `time_limit` was reached.
    NUMERICAL_ERROR
        Progress stopped short of tol, and no certificate was found.

    Examples
    --------
    >>> import hlcp
    >>> hlcp.solve(hlcp.Problem.standard([[0]], [-1])).status == "infeasible" == hlcp.Status.INFEASIBLE
    True
    """

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NOT_MONOTONE = "not_monotone"
    LOST_POSITIVITY = "lost_positivity"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"


PROOFS = (Status.INFEASIBLE, Status.UNBOUNDED)  # that there is no solution
ANSWERS = (Status.SOLVED, *PROOFS)
LIMITS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT)


class Verdict(StrEnum):
    """How a claim fared: in a run's audit, in the worst case over all problems, or in a proof. Each equals its text."""

    PROVED = "proved"  # by a certificate that the checker accepted
    HOLDS = "holds"  # at every step of a run, or by a numerical bound over all problems of one order
    VIOLATED = "violated"  # by a step that meets the hypotheses
    UNDECIDED = "undecided"  # over all problems: there is neither a bound or proof nor a counterexample
    NOT_MET = "hypotheses not met"
    NOT_CHECKED = "not checked"  # of a run: no step could be put to the claims, or only an inexact one broke them
    BROKE_DOWN = "broke down"  # of a run: it failed short of an answer, though no claim is to blame


def closeness(observed: float, limit: float) -> float:
    """How near `observed <= limit` is to failing: above 1 it has. NaN is as bad as can be."""
    near = observed / (limit or 1e-300) if limit >= 0 else 1 + (observed - limit) / -limit
    if math.isnan(near):
        return 1.0 if observed <= limit else math.inf
    return near


@dataclass(frozen=True)
class Check(metaclass=PublicClass):
    """One claim of the form `observed <= limit`, at the iteration where it came closest to failing.

    Attributes
    ----------
    claim : str
        Its name.
    verdict : {"holds", "violated", "hypotheses not met", "not checked"}
        How it fared. It is "not checked" if it failed, but by no more than an inexact Newton step could explain.
    observed, limit : float
        Its two sides.
    allowance : float
        The excess that is put down to rounding.
    iteration : int
        Where in the run that was.
    binding : bool
        False for a claim whose failure refutes nothing: the paper's stated bound, which is off by one, and what is
        merely observed of a direction that claims nothing.

    Examples
    --------
    >>> import hlcp
    >>> from hlcp.families import psd
    >>> check = hlcp.solve(psd(16, seed=0).problem, "full-newton").audit.checks[-1]
    >>> print(check.claim, check.verdict, check.observed, check.limit)
    corrected bound holds 160.0 160.0
    """

    claim: str
    verdict: Verdict
    observed: float
    limit: float
    allowance: float
    iteration: int
    binding: bool = True


@dataclass(frozen=True)
class Audit(metaclass=PublicClass):
    """Which hypotheses of the theorem held, and how each claim fared.

    Attributes
    ----------
    hypotheses : dict of str to bool
        Whether each was met.
    checks : tuple of Check
        One for each claim.
    waived : tuple of str
        The hypotheses that failed but have a substitute that held, as (20) has in its closed form.
    broke_down : bool
        Whether the run failed short of an answer.
    checked : bool
        Whether any step was put to a claim. One that is mere rounding noise is not.

    Examples
    --------
    >>> import hlcp
    >>> from hlcp.families import psd
    >>> audit = hlcp.solve(psd(16, seed=0).problem, "full-newton").audit
    >>> print(audit.verdict, audit.unmet)
    holds []
    """

    hypotheses: dict[str, bool]
    checks: tuple[Check, ...]
    waived: tuple[str, ...] = ()
    broke_down: bool = False
    checked: bool = True

    @property
    def unmet(self) -> list[str]:
        """The hypotheses that failed and were not waived."""
        return [name for name, met in self.hypotheses.items() if not met and name not in self.waived]

    @property
    def verdict(self) -> Verdict:
        """The first that applies of "violated", "hypotheses not met", "broke down", "not checked" and "holds"."""
        verdicts = {check.verdict for check in self.checks if check.binding}
        if Verdict.VIOLATED in verdicts:
            return Verdict.VIOLATED
        if self.unmet:
            return Verdict.NOT_MET
        if self.broke_down:
            return Verdict.BROKE_DOWN
        return Verdict.HOLDS if self.checked and Verdict.NOT_CHECKED not in verdicts else Verdict.NOT_CHECKED


@dataclass(frozen=True, eq=False)
class Result(metaclass=PublicClass):
    """The answer to an LCP, from `solve`.

    Attributes
    ----------
    status : Status
        How the solve ended.
    x, s : ndarray, shape (n,)
        The solution. Otherwise the best point found or, from an algorithm, its last positive one.
    iterations : int
        Factorisations, of all attempts together. Each active block counts as one, and so do n of Lemke's pivots.
    residual : float
        `problem.residual(x, s)`.
    message : str
        For any status but `solved`, the cause and what to try. A solved problem may have a note.
    certificate : ndarray or None
        For `infeasible`, a vector y. In standard form `y >= 0`, `M'y <= 0` and `q'y < 0`. In horizontal form
        `M'y <= 0`, `N'y <= 0` and `q'y > 0`. For a box, `y >= 0` where lb is finite, `y <= 0` where ub is, and
        `y'(Mx + q) < 0` all over the box. For `not_monotone`, a vector u with `u'Mu < 0`; in horizontal form, u and
        then w, with `Mu + Nw = 0` and `u'w < 0`.
    bound : int or None
        The proven limit on an algorithm's `iterations`, if a theorem gives one and its hypotheses hold.
    trace : list of dict
        For each iterate its `iteration`, `mu`, `gap` and `residual`; from an algorithm also `sigma` and `least`.
    audit : Audit or None
        From an algorithm: which hypotheses held, and how each claim fared.
    outer_iterations : int or None
        From an algorithm: the iterates that it yielded, each of which may take several factorisations.
    parameters : dict
        From an algorithm: the n, mu0, theta and so on that it ran with.
    found_by : str
        From the default method: the way that found x, such as "pivoting" or "interior point".
    polished : bool
        Whether x and s come from solving on an active set. False for an interior point, such as an algorithm's.

    Examples
    --------
    >>> import hlcp
    >>> result = hlcp.solve(hlcp.Problem.standard([[1, -1], [-1, 1]], [-3, 1]))
    >>> print(result.status, result.certificate.round(6), result.x.round(6))
    infeasible [1. 1.] [2. 0.]
    """

    status: Status
    x: Vector
    s: Vector
    iterations: int
    residual: float
    message: str = ""
    certificate: Vector | None = None
    bound: int | None = None
    trace: Trace = field(default_factory=list, repr=False)
    audit: Audit | None = field(default=None, repr=False)
    outer_iterations: int | None = field(default=None, repr=False)
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    found_by: str = field(default="", repr=False)
    polished: bool = field(default=False, repr=False)


@dataclass(frozen=True, eq=False)
class QPResult(metaclass=PublicClass):
    """The answer to a QP, from `solve_qp`.

    Attributes
    ----------
    status : Status
        How the solve ended.
    x : ndarray, shape (n,)
        The solution, or else the best point found.
    y : ndarray, shape (m,)
        The multipliers of the rows of A, with `Px + q + A'y + z = 0`. One is positive at an upper bound, and negative
        at a lower one.
    objective : float
        Its value at x.
    iterations : int
        Factorisations, of all attempts together.
    residual : float
        The largest of the primal residual, the dual residual and the duality gap, each relative as `rtol` asks.
    message : str
        For any status but `solved`, the cause and what to try.
    certificate : ndarray or None
        For `infeasible`, a vector y with `A'y = 0` and `u'max(y, 0) + l'min(y, 0) < 0`; with lb or ub, the rows'
        entries and then the bounds'. For `unbounded`, a direction d with `Pd = 0` and `q'd < 0`, along which x stays
        feasible.
    trace : list of dict
        For each iterate its `iteration`, `mu`, `gap` and `residual`.
    z : ndarray, shape (n,)
        The multipliers of lb and ub.
    found_by : str
        The way that found x, such as "pivoting" or "interior point".
    polished : bool
        Whether x lies exactly on its active bounds. False if the answer is an interior point, with no exact zeros.

    Examples
    --------
    >>> import hlcp
    >>> result = hlcp.solve_qp([[1, 0], [0, 1]], [-1, -1], A=[1, 1], u=1)
    >>> print(result.status, result.x.round(6), result.y.round(6))
    solved [0.5 0.5] [0.5]
    """

    status: Status
    x: Vector
    y: Vector
    objective: float
    iterations: int
    residual: float
    message: str = ""
    certificate: Vector | None = None
    trace: Trace = field(default_factory=list, repr=False)
    z: Vector | None = None
    found_by: str = field(default="", repr=False)
    polished: bool = field(default=False, repr=False)


ADVICE = {
    Status.SOLVED: "",
    Status.INFEASIBLE: "No point satisfies the constraints; the certificate proves it. Check the data and their signs.",
    Status.UNBOUNDED: "The objective falls without end from x along the certificate. Check for a missing bound.",
    Status.NOT_MONOTONE: "No solution was found, and none is promised: the problem is not monotone. "
    "Check the signs, or give a guess at the solution as x0.",
    Status.LOST_POSITIVITY: "A full step left the positive orthant. "
    "Start nearer the central path, use a smaller theta, or give no start.",
    Status.ITERATION_LIMIT: "The iteration limit was reached. Raise max_iter.",
    Status.TIME_LIMIT: "The time limit was reached. Raise time_limit.",
    Status.NUMERICAL_ERROR: "Progress stopped short of the tolerance, and no certificate was found.",
}
