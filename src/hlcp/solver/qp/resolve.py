"""Solve one QP again and again with new q, l and u, keeping whatever of the last solve is still good."""

from contextlib import suppress

import numpy as np

from hlcp.linalg import SingularError
from hlcp.linalg.arrays import Mask, Vector
from hlcp.problems.qp import QP
from hlcp.result import QPResult, Status
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.ipm.iteration import NewtonSolve
from hlcp.solver.qp.form import Form
from hlcp.solver.qp.scaling import Survey, Units
from hlcp.solver.qp.solve import Answer, Search

EXCHANGES = 4  # active sets tried before the iteration, which costs ten factorisations or more, takes over


class Resolver:
    """Each QP must have the P and A of the first, as `QP.with_vectors` gives. The verdict is that of a cold solve."""

    def __init__(self) -> None:
        self.balance: Units | None = None
        self.last: tuple[Form, Vector] | None = None  # the scaled matrices with their analysis, and the solution
        self.face: tuple[Mask, NewtonSolve] | None = None  # an active set whose factor the form still holds

    def solve(self, qp: QP, tol: float, rtol: float, budget: Budget) -> QPResult:
        if self.last is not None and self.last[0].serves(qp):
            search = Search(qp, tol, rtol, budget, Survey(qp, self.balance))
            with suppress(OutOfBudget):  # the cold solve meets the same limit at once, and reports it
                self._warm(search, *self.last)
            if search.solved and not any(search.verdict.doubts(search.best.x, search.best.y)):
                self.last = search.best.origin
                return search.result(search.in_own_units(Answer(Status.SOLVED, search.best)))
        search = Search(qp, tol, rtol, budget)
        answer = search.run()
        if answer.status is Status.SOLVED:
            self.balance, self.last, self.face = search.survey.balance, answer.point.origin, None
        return search.result(answer)

    def _warm(self, search: Search, form: Form, w: Vector) -> None:
        """Try the last active set; then exchange the sides that came out wrong; then iterate."""
        system, point = search.system(form), form.point(w)
        active = self.face[0] if self.face else point.multiplier > point.slack
        with suppress(SingularError):
            for _ in range(EXCHANGES):
                if self.face is None:
                    self.face = active, system.factor_face(active, search.budget)
                for candidate in system.on_face(w, *self.face):
                    search.offer(*form.unscale(candidate), (form, candidate))
                    if search.solved:
                        return
                point, before, self.face = form.point(candidate), active, None
                active = np.where(active, point.multiplier > 0, point.slack == 0)
                if (active == before).all():
                    break
        search.from_start(system)
