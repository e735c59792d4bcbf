"""An LCP in the solver's units, and block principal pivoting on it in NumPy, for matrices of any size and storage."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Mask, Vector, norm
from hlcp.linalg.matrices import times
from hlcp.problems.lcp import Problem, disallowed
from hlcp.problems.pair import Pair
from hlcp.solver.budget import Budget
from hlcp.solver.lcp.factors import Matrices
from hlcp.solver.lcp.termination import Accuracy

Point: TypeAlias = tuple[Vector, Vector]  # x and s

NEARLY_RIGHT = 1e-5  # a face whose signs are wrong by more is not worth a step of refinement
REFINEMENTS = 3  # one is usual; the others serve rows that are many decades below the largest
WRONG_SIGN = 1e-3  # the share of a row's allowed error beyond which its index changes sides
UNVERIFIED = 1.01  # times tol: the error of a point that is near enough on the whole, but fails `Accuracy`


class Face(NamedTuple):
    """A guess: s = 0 where `basic`, and elsewhere x is on the bound given here. A singular block stays near x and s."""

    x: Vector
    s: Vector
    basic: Mask


@dataclass(frozen=True, eq=False)
class Scaled:
    accuracy: Accuracy  # which holds the caller's problem and tol
    matrices: Matrices
    unit: float  # what counts as a load of 1
    pair: Pair
    lb: Vector | float
    ub: Vector | float
    x_unit: Vector
    s_unit: Vector

    @classmethod
    def of(cls, accuracy: Accuracy, matrices: Matrices, drive: float) -> Self:
        problem, unit = accuracy.problem, 2.0 ** math.frexp(drive)[1]
        pair = Pair(matrices.M, matrices.N, matrices.rows * problem.pair.b / unit, matrices.symmetric)
        x_unit, s_unit = unit * matrices.columns, unit / matrices.columns
        lb, ub = (0.0, np.inf) if problem.lb is None else (bound / x_unit for bound in problem.bounds)
        return cls(accuracy, matrices, unit, pair, lb, ub, x_unit, s_unit)

    @property
    def problem(self) -> Problem:
        return self.accuracy.problem

    @property
    def weights(self) -> Vector:
        return np.asarray(self.problem.w) / self.unit**2

    def scale(self, x: Vector, s: Vector) -> Point:
        return x / self.x_unit, s / self.s_unit

    def unscale(self, x: Vector, s: Vector) -> Point:
        return x * self.x_unit, s * self.s_unit

    def nearest_face(self, x: Vector, s: Vector) -> Face:
        """For a point in our units. x goes to a bound where s pushes it there."""
        at_lower, at_upper = x - s <= self.lb, x - s >= self.ub
        return Face(np.where(at_lower, self.lb, np.where(at_upper, self.ub, x)), s, ~(at_lower | at_upper))

    def snap(self, x: Vector, s: Vector) -> Point:
        """The nearest complementary point, in the caller's units."""
        x = np.clip(self.nearest_face(x, s).x, self.lb, self.ub) + 0.0
        return self.unscale(x, s - disallowed(x, s, self.lb, self.ub))

    def error(self, x: Vector, s: Vector, r: Vector) -> float:
        """To be compared with tol. While it is larger it measures progress; below, the point has passed `Accuracy`."""
        tol, natural = self.accuracy.tol, np.clip(s, x - self.ub, x - self.lb)
        error = norm(natural) + norm(r / np.maximum(1.0, np.abs(self.pair.b)))
        if error <= tol and not self.accuracy.holds(*self.snap(x, s)):
            return UNVERIFIED * tol
        return error

    def block_pivots(self, face: Face, budget: Budget) -> Iterator[tuple[Point | None, int]]:
        """For each face in turn: its solution if that has the right signs, and how many indices change sides."""
        accuracy, (x, s, basic) = self.accuracy, face
        threshold = WRONG_SIGN * (accuracy.floor + accuracy.tol * np.minimum(accuracy.load, self.unit)) / self.unit
        while True:
            try:
                solutions = self._solutions(Face(x, s, basic), budget)
                x, s = next(solutions)
            except SingularError:
                return
            if norm(self._wrong_by(x, s, basic)) < NEARLY_RIGHT:
                for x, s in islice(solutions, REFINEMENTS):
                    if (np.abs(self.pair.residual(x, s) if self.pair.N is not None else s * basic) <= threshold).all():
                        break
            wrong_by = self._wrong_by(x, s, basic)
            x, wrong = np.clip(x, self.lb, self.ub), wrong_by > threshold
            right = norm(wrong_by) < accuracy.tol
            yield (x, s - disallowed(x, s, self.lb, self.ub)) if right else None, int(np.count_nonzero(wrong))
            basic = basic ^ wrong

    def _wrong_by(self, x: Vector, s: Vector, basic: Mask) -> Vector:
        return np.abs(np.where(basic, x - np.clip(x, self.lb, self.ub), disallowed(x, s, self.lb, self.ub)))

    def _solutions(self, face: Face, budget: Budget) -> Iterator[Point]:
        """Ever more accurate solutions of the equations on a face."""
        (x, s, basic), pair, solve = face, self.pair, self.matrices.face(face.basic, budget)
        s = times(pair.M, x, symmetric=pair.symmetric) - pair.b if pair.N is None else s * ~basic
        while True:
            if pair.N is None:
                x = x - solve(s)
                s = times(pair.M, x, symmetric=pair.symmetric) - pair.b
            else:
                change = solve(pair.residual(x, s))
                x, s = x + change * basic, s + change * ~basic
            yield x, s
