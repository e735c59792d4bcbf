"""`hlcp.prove`: a checked proof for every n, or else a counterexample at some n."""

from __future__ import annotations

import importlib.util
import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from hlcp.formats.atomic import write_atomically
from hlcp.methods.algorithm import Algorithm
from hlcp.methods.directions import Direction
from hlcp.methods.rules import Rule
from hlcp.problems.lcp import Problem
from hlcp.public import PublicClass
from hlcp.result import Verdict
from hlcp.worstcase.proof.method import method_of
from hlcp.worstcase.proof.refutation import refutation
from hlcp.worstcase.result import WorstCase

ProofVerdict = Verdict  # the name by which a pickled Proof may find it


@dataclass(frozen=True, eq=False)
class Proof(metaclass=PublicClass):
    """The answer of `prove`. Printing it gives the verdict and the reason.

    Attributes
    ----------
    verdict : str
        "proved", "violated" or "undecided".
    reason : str
        If proved, the theorem, with the formulas that were traced. Otherwise what fails, or what stood in the way and
        how to get past it.
    certificate : str or None
        If proved, the JSON text that the checker accepted.
    refutation : WorstCase or None
        If violated, the answer of `worst_case` at an order where the claim fails.

    Examples
    --------
    >>> proof = prove("sqrt", theta=lambda n: 0.75 / n**0.5)
    >>> print(proof.verdict, proof.counterexample)
    violated Problem(s = Mx + q, n=4, dense)
    """

    verdict: Verdict
    reason: str
    certificate: str | None = field(default=None, repr=False)
    refutation: WorstCase | None = field(default=None, repr=False)

    @property
    def counterexample(self) -> Problem | None:
        """If violated at an order up to 4096, a problem with a start from which one iteration breaks the claim."""
        return self.refutation.counterexample if self.refutation else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, for `hlcp verify`.

        Parameters
        ----------
        path : str or path-like
            The file, which is replaced if it exists.

        Raises
        ------
        ValueError
            If the verdict is not "proved".

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     prove("sqrt").save(f"{folder}/proof.json")
        """
        write_atomically(Path(path), self._required())

    def latex(self) -> str:
        r"""The theorem and its proof, to paste into a paper.

        Returns
        -------
        str
            A `theorem` and a `proof` environment. They need amsmath, amsthm and ``\newtheorem{theorem}{Theorem}``.

        Raises
        ------
        ValueError
            If the verdict is not "proved".

        Examples
        --------
        >>> print(prove("sqrt").latex().splitlines()[1])
        \begin{theorem}
        """
        certificate = self._required()
        require_the_extra()
        from hlcp.worstcase.proof import wording
        from hlcp.worstcase.proof.checker.reader import read

        return wording.latex(read(certificate))

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"

    def _required(self) -> str:
        if self.certificate is None:
            raise ValueError(f"there is no proof, as the verdict is {self}")
        return self.certificate


def prove(
    method: Direction | Algorithm | str,
    theta: Rule | None = None,
    tau: Rule | None = None,
    kappa: float | str = 0,
    n_from: int = 4,
) -> Proof:
    """Prove that an iteration stays positive and keeps `proximity <= tau`, on every problem of every large order.

    The formulas are traced from the method's own functions. The theorem is in exact arithmetic, covers every smaller
    theta too, and comes with an iteration bound if mu falls in proportion to theta. docs/theory/proofs.md has the
    argument, and docs/reference/proofs.md says what can be traced.

    Parameters
    ----------
    method : Direction, Algorithm or str
        A direction, taken in full steps; an algorithm from `Algorithm.from_steps`, with either start; or the name of
        a shipped one.
    theta : float or callable, optional
        A rule of n and perhaps kappa, such as ``lambda n: 0.5 / np.sqrt(n)``. The default is the method's
        own.
    tau : float or callable, optional
        The radius of the neighbourhood, which may depend on kappa but not on n. The default is the method's own.
    kappa : float or "all", default 0
        The problems are P*(kappa); 0 means monotone. With "all", one certificate covers every kappa, and tau and
        theta must be rules of kappa.
    n_from : int, default 4
        The least order that the theorem covers.

    Returns
    -------
    Proof
        "proved" only if the checker behind `hlcp verify` accepted the certificate; "violated" if `worst_case` refutes
        the claim at some order from `n_from` on; else "undecided".

    Raises
    ------
    ImportError
        Without SymPy and python-flint, which are the extra ``prove``.
    ValueError
        If an argument is not valid.

    Examples
    --------
    >>> print(prove("sqrt", theta=lambda n: 0.7 / n**0.5))
    proved: Let v = sqrt(xs/mu), g(v) = (1 - v)**2, and sigma = sqrt(sum g(v_i)).
    Take any monotone problem of order n >= 4, any 0 < theta <= 7/(10*sqrt(n)),
    and a strictly feasible point with sigma <= 1/2. Let an iteration be:
      - take the full step d_x + d_s = 2 - 2*v, then multiply mu by 1 - theta
    Then x and s stay positive, and the iteration ends with sigma <= 1/2.
    So x's <= eps after at most 1 + ceil(max(0, log(n*mu0/eps))/theta) iterations.
    """
    asked = method_of(method, theta, tau, kappa, n_from)
    require_the_extra()
    from hlcp.worstcase.proof import wording
    from hlcp.worstcase.proof.attempt import Undecided, attempt

    try:
        text, certificate = attempt(asked)
    except Undecided as obstacle:
        for handicap in asked.kappas:
            found = refutation(replace(asked, kappa=handicap), obstacle.near)
            if found:
                return Proof(Verdict.VIOLATED, f"with theta = {found.theta:.6g}, {found.reason}", refutation=found)
        return Proof(Verdict.UNDECIDED, f"there is neither a proof nor a counterexample: {obstacle}.")
    return Proof(Verdict.PROVED, wording.text(certificate.statement), text)


def has_the_extra() -> bool:
    return all(importlib.util.find_spec(name) for name in ("sympy", "flint"))


def require_the_extra(error: type[Exception] = ImportError) -> None:
    """The commands raise ValueError instead, which they print as bad input."""
    if not has_the_extra():
        raise error("proofs need SymPy and python-flint: pip install sympy python-flint")
