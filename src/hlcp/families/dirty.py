"""The problems of `applications`, spoilt as a pipeline spoils data on its way to a solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from hlcp.families.applications import KINDS, Data
from hlcp.families.instance import Instance
from hlcp.families.programs import program_of
from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.problems.lcp import Problem
from hlcp.problems.qp import QP
from hlcp.problems.validation import as_choice, as_count

MODEST = 1e3  # every kind has a solution with no entry above a fortieth of this
FAR = 1e9  # what a modeller writes for "no bound"


@dataclass(frozen=True, eq=False, kw_only=True)
class Dirty(Instance):
    """A problem that is known to have an answer, within a tolerance that allows for its dirt."""

    clean: Data

    def rests_on_dirt(self, x: Vector, accept: float) -> bool:
        """Whether x is huge, and does not solve the clean problem: the errors in M, times x, have made it fit."""
        M, q, lb, ub, A, _, _ = self.clean
        if norm(x) <= MODEST or len(A):  # the QPs' constraints leave no room for a huge x
            return False
        return norm(np.clip(M @ x + q, x - ub, x - lb)) > accept * max(1.0, norm(q))


def _round_off(rng: Generator, data: Data) -> Data:
    """The noise that arithmetic leaves where a zero belongs. A right-hand side, being a long sum, has more."""

    def noise(a: Matrix, level: float) -> Matrix:
        return np.where(a == 0, rng.normal(0, level, a.shape), 0.0) * (np.abs(a).max(initial=0.0) or 1.0)

    M, q, lb, ub, A, l, u = data
    shift = noise(l, 1e-13)
    noisy_M = M + noise(M, 1e-17) if M.any() else M  # an LP has no M to compute
    return Data(noisy_M, q + noise(q, 1e-16), lb, ub, A + noise(A, 1e-17), l + shift, u + shift)


def _units(rng: Generator, data: Data) -> Data:
    """Each variable and each row in a unit of its own, from a hundredth to a hundred."""
    M, q, lb, ub, A, l, u = data
    columns = 100 ** rng.uniform(-1, 1, len(q))
    rows = 100 ** rng.uniform(-1, 1, len(A))
    scaled_rows = np.outer(rows, columns) * A, rows * l, rows * u
    return Data(np.outer(columns, columns) * M, columns * q, lb / columns, ub / columns, *scaled_rows)


DIRTS: dict[str, Callable[[Generator, Data], Data]] = {
    "clean": lambda rng, data: data,
    "guess": lambda rng, data: data,
    "round_off": _round_off,
    "units": _units,
    "far_bounds": lambda rng, data: data._replace(ub=np.minimum(data.ub, FAR)),
    "float32": lambda rng, data: Data(*(a.astype(np.float32).astype(float) for a in data)),
    "printed": lambda rng, data: Data(*(np.char.mod("%.6g", a).astype(float) for a in data)),
}


def dirty(kind: str, dirt: str = "clean", seed: int = 0) -> Dirty:
    """A problem from an application, with one kind of dirt.

    Parameters
    ----------
    kind : str
        The name of a function in `applications`.
    dirt : str
        A key of `DIRTS`. With "guess" the data are clean, and come with a guess of any size up to 1e10.
    seed : int
        With the kind, it decides the clean problem. An odd seed gives sparse matrices.

    Returns
    -------
    Dirty
        A box problem or a QP. The QP is unchecked, so a solver that refuses it fails by itself.

    Examples
    --------
    >>> dirty("svm").problem.is_monotone(), dirty("svm", "printed").problem.is_monotone()
    (True, False)
    """
    kinds = {make.__name__: make for make in KINDS}
    make = kinds[as_choice("kind", kind, kinds)]
    rng = np.random.default_rng([as_count("seed", seed, 0), *kind.encode()])
    clean = make(rng)
    given = DIRTS[as_choice("dirt", dirt, DIRTS)](rng, clean)
    if dirt == "units":  # which are no error
        clean = given
    M, q, lb, ub, A, l, u = given
    n = len(q)
    guess = 1e10 ** rng.random() * rng.random(n) if dirt == "guess" else None
    stored = sp.csc_array if seed % 2 else np.asarray
    if len(A):
        qp = QP(stored(M), q, stored(np.vstack([A, np.eye(n)])), np.r_[l, lb], np.r_[u, ub])
        return Dirty(qp, guess=guess, clean=clean)
    # Dirt may leave M slightly indefinite or unsymmetric. QP solvers still get the program that was meant.
    variables = {"production": n // 2, "traffic": 0}.get(kind, n)
    program = program_of(M, q, variables, lb, ub) if variables else None
    return Dirty(Problem.box(stored(M), q, lb, ub), program=program, guess=guess, clean=clean)
